// What `require` and `import` load.
const { NOT_COMPILED, isCompiled } = require('./library');

if (!isCompiled()) throw Object.assign(new Error(NOT_COMPILED), { code: 'ADDON_MISSING' });
module.exports = require('../dist/index.js');

// Node reads this line, without running it, for the names that `import` may ask for. If dist were missing and
// names.js did not list them, an import would fail before the message above could be given.
// eslint-disable-next-line no-constant-condition
if (false) module.exports = { ...require('./names.js'), ...require('../dist/index.js') };
