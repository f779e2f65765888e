import { defineConfig } from 'typed-qb/generator';

// There is no `url`, so generated/ comes from the example's migrations whatever DATABASE_URL is.
export default defineConfig({
  edition: 2,
  migrations: 'example/migrations',
  out: 'generated',
});
