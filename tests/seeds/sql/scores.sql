CREATE TABLE score(team TEXT COLLATE NOCASE, day INT, points REAL);
INSERT INTO score VALUES ('red', 1, 3), ('Red', 2, 1.5), ('blue', 1, 0), ('blue', 4, 2);
SELECT team, rank() OVER w, lag(points, 1) OVER w,
  avg(points) OVER (ORDER BY day RANGE BETWEEN 1 PRECEDING AND CURRENT ROW)
FROM score WINDOW w AS (PARTITION BY team ORDER BY points DESC);
