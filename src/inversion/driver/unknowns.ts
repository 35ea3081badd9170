// The optimizer's flat vector, and the model and wavelets that it stands for.
import tf = require('@tensorflow/tfjs');
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { invalid, onlyKeys } from '../../core/validate';
import { GARDNER } from '../../models/operations';
import { isQuality } from '../../models/quality';
import { floatValues } from '../../backend/tensor-values';
import { layOut, pack, sliceBlock, unpack, withoutTensors, type Block } from '../optimize/packing';
import { largest } from '../optimize/vectors';
import { mapFields } from '../../survey/shots';
import type { Parameter } from './parameters';
import type { JobSetup } from './setup';
import { conflict } from './errors';
import { clipToLimit, listLimits, projectOnLimit, type Limit, type Side } from './limits';
import { inLosses, toLoss } from './losses';
import type { Trial } from './trial';
import type { NamedTensors } from './types';

interface UnknownBlock extends Block {
  role: 'cells' | 'variable' | 'wavelet';
  parameter?: Parameter;
}

function gardner(vp: tf.Tensor): tf.Tensor {
  // Two roots make its exponent. A power and its gradient would take much of an iteration on a GPU.
  return tf.mul(GARDNER.factor, tf.sqrt(tf.sqrt(vp)));
}

/** The amplitudes that a joint inversion starts from. */
function jointAmplitudes({ job, survey, shots }: JobSetup): NamedTensors {
  if (job.wavelet?.update !== 'joint') return {};
  return mapFields(survey.sources, ({ amplitudes }, field) => {
    const rows = amplitudes.rank === 1 ? amplitudes.expandDims(0) : amplitudes;
    if (job.wavelet?.perShot) return rows.broadcastTo([shots, ...rows.shape.slice(1)]);
    if (rows.shape[0] === 1) return amplitudes;
    throw conflict(`sources.${field}.amplitudes differ by shot`, 'Set wavelet.perShot, or give one wavelet');
  });
}

export class Unknowns {
  readonly blocks: UnknownBlock[];
  readonly start: Float64Array;
  /** The model's keys that depend on the unknowns. */
  readonly varying: string[];
  private readonly limits: Limit[];

  constructor(private readonly setup: JobSetup) {
    const { job, linear, parameters, grid, velocity } = setup;
    this.varying = parameters.map(({ name }) => name);
    if (job.density !== undefined) this.tieDensity();
    this.limits = listLimits(setup);
    if (this.limits.some(({ low }) => low === 'vs')) this.checkRatio(job.minVpVsRatio);
    [this.blocks, this.start] = withoutTensors(() => {
      const start = inLosses(job.model);
      const cells = parameters.map((parameter) => {
        const { name, scale } = parameter;
        const tensor = linear ? tf.zeros([...grid.shape]) : start[name];
        return { role: 'cells' as const, name, scale, parameter, tensor };
      });
      const variables = job.generator?.variables.map((tensor) => ({
        role: 'variable' as const,
        name: '',
        scale: 1,
        tensor,
      }));
      // A step of 1% in velocity is then one of 1% of the wavelet's peak.
      const wavelets = Object.entries(jointAmplitudes(setup)).map(([name, tensor]) => {
        const scale = (largest(floatValues(tensor)) || 1) / (variables ? 1 : velocity);
        return { role: 'wavelet' as const, name, scale, tensor };
      });
      const parts = [...(variables ?? cells), ...wavelets];
      const blocks = layOut(parts.map(({ tensor, ...part }) => ({ ...part, shape: tensor.shape })));
      const tensors = parts.map(({ tensor }) => tensor);
      return [blocks, pack(blocks, tensors, 'values')];
    });
  }

  /** A tensor for each block, which belongs inside `tf.tidy`. A generator's variables are set, and returned. */
  tensors(x: Float64Array): tf.Tensor[] {
    const variables = (this.setup.job.generator?.variables ?? []) as readonly tf.Variable[];
    return unpack(this.blocks, x).map((tensor, index) => {
      variables[index]?.assign(tensor);
      return variables[index] ?? tensor;
    });
  }

  /** Differentiable in the result of {@link tensors}. */
  build(tensors: readonly tf.Tensor[]): Trial {
    const { job, linear, free } = this.setup;
    const named = (role: UnknownBlock['role']): NamedTensors =>
      Object.fromEntries(
        this.blocks.flatMap((block, i) => (block.role === role ? [[block.name, tensors[i]]] : [])),
      );
    const changed = job.generator ? this.generate() : named('cells');
    const model = { ...(linear ? {} : job.model), ...changed };
    const losses: NamedTensors = {};
    for (const parameter of linear ? [] : this.setup.parameters.filter(({ name }) => isQuality(name))) {
      losses[parameter.name] = changed[parameter.name];
      model[parameter.name] = this.toQuality(parameter, changed[parameter.name]);
    }
    if (job.density !== undefined) {
      const tie = job.density === 'gardner' ? gardner : job.density;
      // A frozen cell may be vacuum, where a power of vp has no derivative.
      const vp = this.choose('vp', free, model.vp, tf.fill(model.vp.shape, this.setup.velocity));
      model.rho = this.choose('the result of density', free, tie(vp), job.model.rho);
    }
    return { model, amplitudes: named('wavelet'), losses };
  }

  /** New tensors, which are the caller's to dispose. */
  realise(x: Float64Array): Trial {
    return tf.tidy(() => {
      const { model, amplitudes, losses = {} } = this.build(this.tensors(x));
      const own = (named: NamedTensors): NamedTensors => mapFields(named, (tensor) => tensor.clone());
      return { model: own(model), amplitudes: own(amplitudes), losses: own(losses) };
    });
  }

  /** Clips `x`, in place. It then mends the cells that break one of the limits between parameters. */
  project(x: Float64Array, changing: (name: string) => boolean): Float64Array {
    const cells = this.blocks.filter(({ parameter }) => parameter);
    for (const block of cells) {
      const [part, { free, least, most, scale }] = [sliceBlock(x, block), block.parameter!];
      for (let i = 0; i < part.length; i++)
        if (free[i]) part[i] = Math.min(Math.max(part[i], least / scale), most / scale);
    }
    if (cells.length === 0) return x;
    for (const { low, high, ratio, shared } of this.limits) {
      if (!changing(low) && !changing(high)) continue;
      tf.tidy(() => {
        const held = inLosses(this.setup.job.model);
        const [lower, higher] = [low, high].map((name): Side => {
          const block = cells.find((each) => each.name === name);
          if (!block)
            return {
              values: held[name] ? floatValues(held[name]) : new Float32Array(cells[0].size),
              scale: 1,
            };
          const parameter = changing(name) ? block.parameter : undefined;
          return { values: sliceBlock(x, block), scale: block.scale, parameter };
        });
        const current = (): NamedTensors => ({
          ...held,
          ...Object.fromEntries(unpack(cells, x).map((tensor, index) => [cells[index].name, tensor])),
        });
        projectOnLimit(
          lower,
          higher,
          typeof ratio === 'number' ? ratio : floatValues(ratio(current())),
          shared,
        );
      });
    }
    return x;
  }

  /** Where the loss is the start's, so is Q, bit for bit. Elsewhere rounding must not carry it past a bound. */
  private toQuality({ name, free, bounds: [least, most] }: Parameter, loss: tf.Tensor): tf.Tensor {
    const [start, losses] = [this.setup.job.model[name], loss].map(floatValues);
    const values = start.map((given, cell) =>
      free[cell] && losses[cell] !== Math.fround(1 / given)
        ? Math.min(Math.max(1 / Math.abs(losses[cell]), least), most)
        : given,
    );
    return tf.tensor(values, loss.shape);
  }

  /** The generator's parameters, under the same constraints as {@link project} sets, with 1 / Q for each Q. */
  private generate(): NamedTensors {
    const { job, parameters } = this.setup;
    const made = job.generator!.model();
    onlyKeys(
      'the result of generator.model',
      made,
      parameters.map(({ name }) => name),
    );
    const model = inLosses(job.model);
    for (const { name, free, least, most } of parameters) {
      const chosen = this.choose(`generator.model().${name}`, free, made[name], tf.zerosLike(model[name]));
      // A network's output may be negative, which is below the least Q and not above the greatest.
      const unknown = isQuality(name) ? toLoss(tf.maximum(chosen, 1)) : chosen;
      model[name] = this.choose(name, free, tf.clipByValue(unknown, least, most), model[name]);
    }
    const limited = this.limits.reduce((own, limit) => clipToLimit(own, limit, parameters), model);
    return Object.fromEntries(parameters.map(({ name }) => [name, limited[name]]));
  }

  private choose(name: string, free: Uint8Array, inside: tf.Tensor, outside: tf.Tensor): tf.Tensor {
    if (!(inside instanceof tf.Tensor) || String(inside.shape) !== String(outside.shape))
      throw invalid(name, `a tensor of the model's shape ${showList(outside.shape)}`, inside);
    return tf.where(tf.tensor(free, outside.shape, 'bool'), inside, outside);
  }

  private tieDensity(): void {
    const { model } = this.setup.job;
    if (!('rho' in model) || !this.varying.includes('vp') || this.varying.includes('rho')) {
      throw conflict(
        'density ties rho to vp, so the model needs both, with vp inverted and rho not',
        'Change parameters, or leave density out',
      );
    }
    this.varying.push('rho');
  }

  private checkRatio(ratio: number): void {
    const { job, free, grid } = this.setup;
    const [vp, vs] = [job.model.vp, job.model.vs].map(floatValues);
    // A result that ended on the limit may have been rounded past it.
    const cell = vs.findIndex((value, at) => free[at] > 0 && value * ratio > vp[at] * (1 + 1e-6));
    if (cell < 0) return;
    throw new WaveError(
      'INVALID_MODEL',
      `vp / vs starts from ${(vp[cell] / vs[cell]).toFixed(3)} at cell ${showList(cellAt(cell, grid.shape))}, ` +
        `below minVpVsRatio, ${ratio}. Lower that, or mend the start.`,
    );
  }
}
