// What still holds of a state that earlier numerics saved.
import { sliceBlock } from '../optimize/packing';
import type { Session } from './session';
import { readJob } from './setup';
import { changedInputs, type InversionState } from './state';
import { Unknowns } from './unknowns';

/**
 * The state's model as this job's unknowns. Air was among them, so it is put back as it started, and the units of the
 * steps, which are means over the free cells, are converted. Wavelets start again if they no longer fit the survey.
 */
export function carryOver({ setup, unknowns }: Session, saved: InversionState): InversionState {
  const { given, linear, job, stages } = setup;
  const [before, x] = [saved.point.x, unknowns.start.slice()];
  const keepingAir = { ...given, config: { ...given.config, conventions: 'deepwave' as const } };
  const { blocks } = new Unknowns(readJob(linear ? 'lsrtm' : 'fwi', keepingAir));
  if (saved.stage >= stages.length) throw changedInputs(job.output!, 'stages');
  if (linear && before.length !== x.length) throw changedInputs(job.output!, 'model');
  unknowns.blocks.forEach((block, index) => {
    if (block.role === 'wavelet' && before.length !== x.length) return;
    const [values, ratio] = [sliceBlock(x, block), blocks[index].scale / block.scale];
    sliceBlock(before, block).forEach((value, cell) => {
      if (block.parameter?.free[cell] !== 0) values[cell] = value * ratio;
    });
  });
  return { ...saved, point: { ...saved.point, x } };
}
