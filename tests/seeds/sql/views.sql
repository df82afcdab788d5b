CREATE TABLE pet(name, kind, age);
CREATE TABLE sound(kind, noise);
INSERT INTO pet VALUES ('Rex', 'dog', 9), ('Tom', 'cat', 1);
INSERT INTO sound VALUES ('dog', 'woof');
CREATE VIEW chorus AS SELECT name, noise, age FROM pet FULL JOIN sound USING (kind);
CREATE TRIGGER hush INSTEAD OF DELETE ON chorus BEGIN DELETE FROM pet WHERE name = old.name; END;
DELETE FROM chorus WHERE age > (SELECT avg(age) FROM pet);
SELECT CASE WHEN age < 2 THEN 'young' ELSE coalesce(noise, '?') END FROM (SELECT * FROM chorus);
