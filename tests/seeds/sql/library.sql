PRAGMA foreign_keys = ON;
CREATE TABLE author(id INTEGER PRIMARY KEY, name TEXT UNIQUE);
CREATE TABLE book(
  title TEXT CHECK (length(title) < 80),
  writer INT REFERENCES author(id) ON DELETE CASCADE
);
INSERT OR IGNORE INTO author VALUES (1, 'Eliot'), (2, 'Woolf');
INSERT INTO book SELECT 'Essays', id FROM author;
DELETE FROM author WHERE EXISTS (SELECT 1 FROM book WHERE writer = id AND name GLOB 'W*');
PRAGMA integrity_check;
