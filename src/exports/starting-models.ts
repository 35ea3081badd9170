/**
 * A first vp, vs and Q for a land line, from its first breaks and its surface waves.
 *
 * @module starting-models
 */
export { estimateQ, type Decay } from '../workflows/start/decay';
export {
  dispersionImage,
  dispersionRidge,
  type DispersionImage,
  type DispersionOptions,
} from '../workflows/start/dispersion';
export { drawDispersion } from '../workflows/start/dispersion-figure';
export { pickFirstBreaks } from '../workflows/start/first-breaks';
export { listFirstBreaks, readShotRecords } from '../workflows/start/from-files';
export { invertDispersion, type LayeredFit, type LayeredFitOptions } from '../workflows/start/layered-vs';
export { rayleighVelocities, type Layers } from '../workflows/start/rayleigh';
export { startingModel, type StartingModel, type SurfaceWaves } from '../workflows/start/starting-model';
export { tomography, type Tomography, type TomographyOptions } from '../workflows/start/tomography';
export type { DispersionCurve, FirstBreak, Gather as ShotRecord, Station } from '../workflows/start/types';
