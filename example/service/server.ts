// Run it with `npx tsx example/service/server.ts`. It serves the example shop from an embedded PostgreSQL.
import { serve } from '@hono/node-server';
import { migrate } from 'typed-qb/migrate';
import { connect } from 'typed-qb/pglite';
import { createApp } from './app.js';

const db = connect();
await migrate(db, { migrations: new URL('../migrations/', import.meta.url) });

serve({ fetch: createApp(db).fetch, hostname: '127.0.0.1', port: Number(process.env.PORT ?? 3000) }, ({ port }) =>
  console.log(`Try http://127.0.0.1:${port}/products?q=product%201`),
);
