export { WaveError, type WaveErrorCode } from './core/errors';
