// Makes the engine's objects for each shot of a run.
import { cellCount } from '../core/grid-values';
import { discard } from '../core/memory';
import type { Arrays, Drive, Handle, Scope } from '../native/engine';
import type { Job } from './job';
import { tapsOf } from './taps';
import { shareOf, TraceBank } from './traces';

type Role = 'sources' | 'receivers';

/** One shot's parameters, from a list that has an entry for each of the job's inputs. */
export function modelOf({ models: { parameters, tensors } }: Job, inputs: Arrays, shot: number): Arrays {
  const first = (tensors.length > 1 ? shot : 0) * parameters.length;
  return inputs.slice(first, first + parameters.length);
}

export class Shots {
  readonly banks: Record<Role, TraceBank>;
  private readonly shared: { medium?: Handle<'medium'> } & Partial<Record<Role, Handle<'port'>>> = {};

  /**
   * @param parts By part, then by input.
   * @param lasting Owns what every shot has in common, which is made once.
   */
  constructor(
    private readonly job: Job,
    private readonly domain: Handle<'domain'>,
    private readonly parts: readonly Arrays[],
    private readonly lasting: Scope,
  ) {
    this.banks = { sources: new TraceBank(job, 'sources'), receivers: new TraceBank(job, 'receivers') };
  }

  create(shot: number, scope: Scope): Handle<'shot'> {
    const { job, domain, parts, shared } = this;
    const [values, tangents] = parts.map((part) => modelOf(job, part, shot));
    const medium =
      job.models.tensors.length > 1
        ? scope.create('createMedium', domain, values, tangents)
        : (shared.medium ??= this.lasting.create('createMedium', domain, values, tangents));
    const [sources, receivers] = (['sources', 'receivers'] as const).map((role) =>
      job[role].some(({ lists }) => lists.length > 1)
        ? this.createPort(role, shot, scope)
        : (shared[role] ??= this.createPort(role, shot, this.lasting)),
    );
    const drive = {
      traces: parts.map((part) => this.banks.sources.toEngine(part.slice(job.firstAmplitudes), shot, scope)),
      state: parts.map((part) => this.stateOf(part.slice(job.firstState), shot)),
    };
    return scope.create('createShot', shot, medium, sources, receivers, drive);
  }

  /** What drives a shot's adjoint, from the outputs' gradients by part. */
  adjointDrive(seeds: readonly Arrays[], shot: number, scope: Scope): Drive {
    const { returned, receivers } = this.job;
    return {
      traces: seeds.map((part) => this.banks.receivers.toEngine(part, shot, scope)),
      state: seeds.map((part) => {
        const state: (Float32Array | undefined)[] = [];
        returned.forEach(({ id }, index) => (state[id] = part[receivers.length + index]));
        return this.stateOf(state, shot);
      }),
    };
  }

  private stateOf(state: Arrays, shot: number): Arrays {
    return Array.from(state, (values) => values && shareOf(values, shot, cellCount(this.job.padded)));
  }

  private createPort(role: Role, shot: number, scope: Scope): Handle<'port'> {
    const { job, domain } = this;
    const isSource = role === 'sources';
    const { traces, rows, weights } = tapsOf(job[role], shot, isSource, job.description, job.setup);
    const port = scope.create('createPort', domain, isSource, traces, rows, weights);
    [rows, weights].forEach(discard);
    return port;
  }
}
