const { jest } = require('../../package.json');

module.exports = {
  ...jest,
  rootDir: '../..',
  // The tests in which tensors cross the API, less the long ones that vary only the numerics or start other processes.
  testMatch: [
    'inversion/{driver,l2-misfit,misfits,optimize,regularizers}',
    'survey/shots',
    'models/{files,layered,smooth,values}',
    'autodiff/{fused-op,linear-op}',
    'propagator/{adjoint,callbacks,errors,pitfalls,resources,rtm,runs,second-order,stencils,surveys}',
    'physics/reference',
    'plot/models',
    'signal/{filters,hicks,normalize,processing,resample,wavelets}',
  ].map((files) => `<rootDir>/test/${files}.test.ts`),
  testEnvironment: '<rootDir>/.ci/tensorflow/environment.js',
  setupFilesAfterEnv: ['<rootDir>/.ci/tensorflow/setup.js'],
};
