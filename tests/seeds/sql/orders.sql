CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT, city TEXT);
CREATE TABLE sale(buyer INT, total REAL);
INSERT INTO customer(name, city) VALUES ('Ada', 'Leeds'), ('Bo', 'York');
INSERT INTO sale VALUES (1, 9.5), (1, 20), (2, NULL);
SELECT c.name, count(*) AS n, sum(total)
FROM customer c LEFT JOIN sale s ON s.buyer = c.id
WHERE city LIKE 'L%' OR id IN (2, 3)
GROUP BY c.name HAVING n > 0 ORDER BY 2 DESC LIMIT 5;
