// Notices observed data whose size no model could explain, which a misfit of amplitudes would put into the model.
import { sumSquares } from '../../backend/kernels';
import { viewTensor } from '../../backend/device-tensors';
import type { StageObjective } from './objective';
import { spreadOut } from './sampling';
import type { StageSetup } from './stages';

/** The ratio of amplitudes, either way, from which on the unit is in doubt. */
const SUSPECT = 2;
/** The misfits that compare amplitudes, unless they are told to normalise. */
const OF_AMPLITUDES = ['l2', 'l1', 'huber', 'hybrid', 'studentT', 'envelope', 'graphSpace', 'softDtw'];

/** What a function does is the user's to know. */
export function comparesAmplitudes({ given: { misfit = 'l2' } }: StageSetup): boolean {
  if (typeof misfit === 'function') return false;
  return typeof misfit === 'string'
    ? OF_AMPLITUDES.includes(misfit)
    : OF_AMPLITUDES.includes(misfit.kind) && !misfit.normalize;
}

/** A warning, if one shot's energy and its typical trace's both differ from the start's by far. */
export async function checkDataUnit(objective: StageObjective, x: Float64Array): Promise<string[]> {
  const { session, setup, stage } = objective;
  if (setup.linear || setup.job.wavelet || !comparesAmplitudes(stage)) return [];
  const shots = spreadOut(setup.fitted, 1);
  const ratios = await objective.withTrial(x, (trial) =>
    session.sumOverShots({ shots }, setup.components.length, function* (batch, sums) {
      const compared = yield* objective.compare(trial, batch);
      setup.components.forEach(({ field }, index) => {
        const [own, given] = [compared.synthetic, compared.observed].map((data) =>
          sumSquares(viewTensor(data[field]), setup.length),
        );
        const each = given.map((energy, trace) => energy / own[trace]).filter((ratio) => ratio > 0);
        const sum = (energies: Float64Array): number => energies.reduce((all, energy) => all + energy, 0);
        const [typical, whole] = [each.sort()[each.length >> 1], sum(given) / sum(own)].map(Math.sqrt);
        const agree = Math.min(typical, whole) > SUSPECT || Math.max(typical, whole) < 1 / SUSPECT;
        sums[index] = agree && whole < Infinity ? whole : 0;
      });
    }),
  );
  const index = ratios.findIndex(Boolean);
  if (index < 0) return [];
  return [
    `The observed ${setup.components[index].field} of shot ${shots[0]} is ${Number(ratios[index].toPrecision(2))} times ` +
      `as strong as the start's. If the data are in another unit, or were scaled, this misfit will fall while the model ` +
      `gets worse. Set recipe to 'auto' and leave the misfit to it, normalise the traces with misfit: { kind: 'l2', ` +
      `normalize: true }, or estimate the wavelet.`,
  ];
}
