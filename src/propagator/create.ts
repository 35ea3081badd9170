import { invalid, oneOf } from '../core/validate';
import { listDescriptions, listOptions, listPropagators } from '../physics/descriptions';
import { checkConfig } from './call/config';
import { readPhysics } from '../physics/physics';
import { Propagator } from './propagator';
import type { Config } from './types';
import type { ModelTensors } from '../physics/types';
import { checkOrder } from '../stencil/set';

/**
 * The propagator of an equation by its name, such as `'acoustic'`, or one that was added to this build. The config may
 * also hold that equation's own keys.
 */
export function propagator<Model = Partial<ModelTensors>>(
  name: string,
  config: Config & object,
): Propagator<Model> {
  const descriptions = listDescriptions(oneOf('equation', name, listPropagators()));
  const ownKeys = listOptions(name).map((option) => option.name);
  const settings = checkConfig(config, ownKeys);
  if (settings.sets.length > 0 && !descriptions.some(({ staggered }) => staggered)) {
    throw invalid(
      'stencil',
      `left out for ${name}, whose grid is not staggered (acoustic takes it)`,
      config.stencil,
    );
  }
  checkOrder(
    'accuracy',
    settings.accuracy,
    2 * Math.max(...descriptions.map(({ widestRadius }) => widestRadius)),
  );
  return new Propagator(readPhysics(name, config), settings);
}
