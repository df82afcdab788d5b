CREATE TABLE stock(item TEXT PRIMARY KEY, qty INT DEFAULT 0) WITHOUT ROWID;
BEGIN;
INSERT INTO stock VALUES ('nail', 40), ('bolt', 7), ('nail', 2)
  ON CONFLICT(item) DO UPDATE SET qty = qty + excluded.qty;
SAVEPOINT before_sale;
UPDATE stock SET qty = max(qty - 10, 0) WHERE item > 'c' RETURNING item, qty;
ROLLBACK TO before_sale;
DELETE FROM stock WHERE qty BETWEEN 1 AND 9;
COMMIT;
