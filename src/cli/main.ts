#!/usr/bin/env node
import tf = require('@tensorflow/tfjs');
import { WaveError } from '../core/errors';
import { createProgram } from './program';

// This silences tfjs's advice to install a faster backend: the heavy work here never goes through its backend.
tf.enableProdMode();

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    console.error(error instanceof WaveError ? `error: ${error.message} (${error.code})` : error);
    process.exitCode = 1;
  });
