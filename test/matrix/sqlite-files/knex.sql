-- The table and the rows are what Knex 3.3 wrote. The first row took the default for `made`.
CREATE TABLE `event` (`id` integer not null primary key autoincrement, `at` datetime not null, `made` datetime not null default CURRENT_TIMESTAMP, `gone` datetime, `done` boolean not null default '0', `big` bigint, `doc` json, `data` blob);
INSERT INTO event VALUES (1, -1000, '2026-12-24 11:13:44', NULL, 0, 9007199254740993, '{"a":[1,null]}', X'00FF00');
INSERT INTO event VALUES (2, 1767323045000, 1767323045000, NULL, 1, 9007199254740994, '"42"', X'00FF01');
INSERT INTO event VALUES (3, 1767323045120, 1767323045120, NULL, 0, 9007199254740995, 7, X'00FF02');
