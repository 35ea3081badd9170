// Everything that users may import. Each line is a page of docs/api, which `npm run api` brings up to date.
import './backend/tensorflow';

export * from './exports/propagators';
export * from './exports/inversion';
export * from './exports/field-data';
export * from './exports/starting-models';
export * from './exports/files';
export * from './exports/study';
export * as callbacks from './propagator/watchers';
export * as layers from './inversion/layers';
export * as misfit from './inversion/misfit';
export * as models from './models';
export * as plot from './plot';
export * as regularizer from './inversion/regularizer';
export * as signal from './signal';
export * as stencil from './stencil';
export * as surveys from './models/surveys';
export * as wavelets from './models/wavelets';
