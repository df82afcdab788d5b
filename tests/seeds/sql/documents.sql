CREATE TABLE doc(body JSON, saved TEXT);
INSERT INTO doc VALUES ('{"a":[1,2.5,null],"b":{"c":"x"}}', '2024-02-29 13:05:00');
UPDATE doc SET body = json_set(body, '$.a[#]', json_object('c', 4));
SELECT body ->> '$.b.c', strftime('%Y-%m', saved, '+1 month', 'start of day') FROM doc;
SELECT json_group_array(e.value), printf('%5.2f', count(*)) FROM doc, json_each(doc.body, '$.a') AS e;
