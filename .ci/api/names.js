// Prints entry/names.js, from a fresh dist.
console.log("// The package's exports, for index.js. `npm run api` writes this file.");
for (const name of Object.keys(require('../../dist')).sort()) console.log(`exports.${name} = undefined;`);
