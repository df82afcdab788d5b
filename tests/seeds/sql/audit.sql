CREATE TABLE account(owner TEXT, balance NUMERIC);
CREATE TABLE log(who, delta);
-- Keep a record of each change.
CREATE TRIGGER audit AFTER UPDATE OF balance ON account
WHEN new.balance <> old.balance BEGIN
  INSERT INTO log VALUES (upper(old.owner), new.balance - old.balance);
END;
INSERT INTO account VALUES ('kim', 100), ('lee', -3);
UPDATE account SET balance = balance * 1.05;
ALTER TABLE log RENAME TO history;
SELECT * FROM history;
