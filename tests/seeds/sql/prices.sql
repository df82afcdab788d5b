CREATE TABLE price(sku TEXT, shop INT, cents INT, UNIQUE (sku, shop) ON CONFLICT REPLACE);
CREATE TABLE "sale items"(sku TEXT, cut REAL);
INSERT INTO price VALUES ('tea', 1, 250), ('tea', 2, 275), ('jam', 1, 310);
INSERT INTO "sale items" VALUES ('tea', 0.2);
UPDATE price SET cents = round(cents * (1 - cut)) FROM "sale items" AS s WHERE s.sku = price.sku;
/* The cheapest of each. */
SELECT substr(sku, 1, 2), min(cents) FILTER (WHERE shop < 9) FROM price NATURAL JOIN "sale items" GROUP BY sku;
