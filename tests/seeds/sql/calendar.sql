CREATE TABLE event(title VARCHAR(40), starts DATE, hours INT);
INSERT INTO event VALUES (' Fair ', '2023-12-31', 6), ('Gala', date('2024-01-06', 'weekday 5'), 3);
WITH long AS (SELECT * FROM event WHERE hours >= 4)
SELECT trim(title), julianday(starts) - 0.5, iif(hours % 2, 'odd', hex(hours << 2)) FROM long
UNION
SELECT replace(title, 'a', 'o'), unixepoch(starts), typeof(sqrt(hours)) FROM event
ORDER BY 1 COLLATE NOCASE NULLS LAST LIMIT 3 OFFSET 1;
