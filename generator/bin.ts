#!/usr/bin/env node
import { main } from './cli/main.js';

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const { stdin, stdout, stderr } = process;
const code = await main(process.argv.slice(2), { cwd: process.cwd(), stdin, stdout, stderr });

// A config file may have left a timer or a connection open, so the process is ended once its output is out.
process.stderr.write('', () => process.stdout.write('', () => process.exit(code)));
