// Puts each test file on the tensorflow backend, and fails it if it ends on another.
require('../../src/backend/tensorflow');
require(process.env.TFJS_NODE_GPU);
const tf = require('@tensorflow/tfjs');
const { afterEach, expect } = require('@jest/globals');

afterEach(() => expect(tf.getBackend()).toBe('tensorflow'));
