import { cellAt } from '../core/axes';
import { cellCount } from '../core/grid-values';
import { invalid, onlyKeys, positive } from '../core/validate';
import type { Survey } from '../survey/types';
import { countFrom } from './frame';
import { checkModel, update, type Model } from './model';
import { checkSurvey } from './survey-points';

/** The options of `blendDelta`. */
export interface BlendDeltaOptions {
  /** Metres from a source within which `delta` equals `epsilon`. It regains its own value at twice this distance. */
  radius: number;
}

/**
 * The model with `delta` raised to `epsilon` around every source of a survey. Under the `acoustic` equation, a source
 * where they differ makes a false shear wave, and one where they are equal does not.
 *
 * ```ts
 * const shale = models.update(start, { epsilon: 0.2, delta: 0.1 });
 * const blended = models.blendDelta(shale, survey, { radius: 80 });
 * ```
 *
 * @param survey In the model's coordinates, or as `surveys.place` has placed it.
 */
export function blendDelta(model: Model, survey: Survey, options: BlendDeltaOptions): Model {
  const { shape, spacing, parameters } = checkModel('model', model);
  onlyKeys('options', options, ['radius']);
  const radius = positive('radius', options.radius);
  if (!parameters.epsilon && !parameters.delta)
    throw invalid('model.parameters', 'such that they include epsilon or delta', Object.keys(parameters));

  const shares = new Float32Array(cellCount(shape));
  for (const source of listSources(model, survey)) {
    const first = source.map((metres, k) => Math.max(0, Math.ceil((metres - 2 * radius) / spacing[k])));
    const box = source.map((metres, k) =>
      Math.max(0, Math.min(shape[k], Math.floor((metres + 2 * radius) / spacing[k]) + 1) - first[k]),
    );
    for (let index = 0, count = cellCount(box); index < count; index++) {
      const cell = cellAt(index, box).map((step, k) => first[k] + step);
      const radii = Math.hypot(...cell.map((node, k) => node * spacing[k] - source[k])) / radius;
      const at = cell.reduce((offset, node, k) => offset * shape[k] + node, 0);
      if (radii < 2) shares[at] = Math.max(shares[at], Math.sin((Math.PI / 2) * Math.max(radii, 1)) ** 2);
    }
  }
  const values = shares.map((share, at) => {
    const [epsilon, delta] = [parameters.epsilon?.values[at] ?? 0, parameters.delta?.values[at] ?? 0];
    return share === 0 ? delta : epsilon - (1 - share) * (epsilon - delta);
  });
  return update(model, { delta: { shape, values } });
}

/** In metres from the first node, by axis. */
function listSources(model: Model, survey: Survey): number[][] {
  const { groups } = checkSurvey(
    countFrom(model, { sources: survey?.sources, origin: survey?.origin, map: survey?.map }),
  );
  return groups.flatMap(({ lists, physical }) =>
    lists.flat().map((point) => (physical ? point : point.map((node, k) => node * model.spacing[k]))),
  );
}
