#!/usr/bin/env node
// The `tfjs-wave` command.
const { NOT_COMPILED, compile, isCompiled } = require('./library');

if (isCompiled() || (process.argv[2] === 'build' && compile())) {
  require('../dist/cli/main.js');
} else {
  console.error(`error: ${NOT_COMPILED} (ADDON_MISSING)`);
  process.exitCode = 1;
}
