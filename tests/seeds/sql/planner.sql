CREATE TABLE t(a INT, b TEXT, c REAL);
CREATE INDEX t_ab ON t(a, b DESC);
CREATE INDEX t_c ON t(abs(c)) WHERE c IS NOT NULL;
INSERT INTO t VALUES (1, 'x', 0.5), (2, 'y', -1e3), (2, x'00ff', NULL);
INSERT INTO t SELECT a + 2, b || 'z', c FROM t;
ANALYZE;
SELECT DISTINCT b FROM t WHERE a = 2 AND b >= 'x' ORDER BY b;
EXPLAIN QUERY PLAN SELECT min(a) FROM main.t WHERE (a, b) IN (SELECT 1, 'x');
