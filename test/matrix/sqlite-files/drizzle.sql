-- The rows are what Drizzle 0.45 wrote, in the modes timestamp_ms (at), timestamp (made, gone), boolean, bigint and json.
-- The table was declared by hand, as drizzle-kit declares one.
CREATE TABLE `event` (`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL, `at` integer NOT NULL, `made` integer DEFAULT (unixepoch()) NOT NULL, `gone` integer, `done` integer DEFAULT false NOT NULL, `big` blob, `doc` text, `extra` blob, `data` blob);
INSERT INTO event VALUES (1, -1000, 1798110824, NULL, 0, X'39303037313939323534373430393933', '{"a":[1,null]}', X'7B2261223A5B312C6E756C6C5D7D', X'00FF00');
INSERT INTO event VALUES (2, 1767323045000, 1798110824, NULL, 1, X'39303037313939323534373430393934', '"42"', X'22343222', X'00FF01');
INSERT INTO event VALUES (3, 1767323045120, 1798110824, NULL, 0, X'39303037313939323534373430393935', '7', X'37', X'00FF02');
