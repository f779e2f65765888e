import { PGlite } from '@electric-sql/pglite';
import { createClient } from '@libsql/client';
import Sqlite from 'better-sqlite3';
import mysql2 from 'mysql2';
import pg from 'pg';
import { InvalidQueryError } from 'typed-qb';
import { connect as d1 } from 'typed-qb/d1';
import { createDatabase } from 'typed-qb/driver';
import { connect as libsql } from 'typed-qb/libsql';
import { connect as mysql } from 'typed-qb/mysql';
import { connect as pglite } from 'typed-qb/pglite';
import { connect as postgres } from 'typed-qb/postgres';
import { connect as sqlite } from 'typed-qb/sqlite';
import { describe, expect, test } from 'vitest';

const entries = { postgres, mysql, sqlite, pglite, libsql, d1 };
const takes = {
  postgres: /pg's/,
  mysql: /mysql2's/,
  sqlite: /node:sqlite/,
  pglite: /PGlite/,
  libsql: /@libsql/,
  d1: /D1/,
};

/** None of these opens a connection until it is used. PGlite would boot, so it is only its shape. */
const handles = {
  postgres: [new pg.Pool(), new pg.Client()],
  mysql: [mysql2.createPool({}), mysql2.createPool({}).promise()],
  sqlite: [new Sqlite(':memory:')],
  pglite: [Object.create(PGlite.prototype) as PGlite],
  libsql: [createClient({ url: ':memory:' })],
  d1: [{ prepare() {}, batch() {}, exec() {} }],
};

const secret = 'hunter2';
const nonsense = [
  null,
  5432,
  true,
  1n,
  Symbol(),
  () => {},
  [secret],
  new Map(),
  new Date(),
  { dsn: secret },
  { connect: 1 },
];

function refusal(connect: (target: never) => unknown, target: unknown) {
  try {
    connect(target as never);
  } catch (error) {
    expect(error).toBeInstanceOf(InvalidQueryError);
    expect((error as Error).message).not.toContain(secret);
    return (error as Error).message;
  }
  return 'accepted';
}

describe.each(Object.keys(entries) as (keyof typeof entries)[])('connect of typed-qb/%s', (name) => {
  const connect = entries[name];

  test("names the entry point for another library's handle", () => {
    for (const [owner, targets] of Object.entries(handles)) {
      for (const target of targets) {
        const expected = owner === name ? /^accepted$/ : new RegExp(`^connect takes .* Use typed-qb/${owner}\\b`);
        expect(refusal(connect, target)).toMatch(expected);
      }
    }
  });

  test('says what it takes, for anything else', () => {
    for (const target of nonsense) expect(refusal(connect, target).split('but got')[0]).toMatch(takes[name]);
    expect(refusal(connect, Promise.resolve(handles[name][0]))).toMatch(/a promise\. Await it first/);
    expect(refusal(connect, sqlite(':memory:'))).toMatch(/connected already/);
    if (name !== 'pglite') expect(refusal(connect, undefined)).toMatch(/but got undefined\. Is /);
  });
});

test('a configuration of pg may be empty, or an instance of a class', () => {
  class Settings {
    host = 'localhost';
  }
  expect([{}, new Settings()].map((target) => refusal(postgres, target))).toEqual(['accepted', 'accepted']);
});

test('createDatabase says what a driver is', () => {
  for (const target of [undefined, ...nonsense, new pg.Pool(), { name: 'x', dialect: 'oracle', connect() {} }])
    expect(refusal(createDatabase, target)).toMatch(/^createDatabase takes a driver/);
});
