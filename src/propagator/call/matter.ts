// Whether each cell of a model is vacuum, fluid or solid, and so in which of them a point lies. Under a ground, nodes
// are those of the shifted grid.
import { createHash } from 'node:crypto';
import { cellCount } from '../../core/grid-values';
import type { Arrays } from '../../backend/arrays';
import type { Device } from '../../backend/devices';
import { engine, type Inspection, type Setup } from '../../backend/engine';
import { firstRowUnder } from '../../survey/ground';
import type { GridPoint } from './points';

/** In the order of the engine's enumeration. */
export const [VACUUM, FLUID, SOLID] = [0, 1, 2];

/** A point this near to half way between two nodes, in cells, lies on the contact between them. */
const ON_CONTACT = 1e-5;

/** The matter of one model. It is brought from the device only if the model has several kinds, and when it is needed. */
export class Matter {
  readonly hasVacuum: boolean;
  /** The only kind in the model, if it has but one. */
  readonly uniform?: number;
  private read?: Uint8Array;
  private hash?: string;

  constructor(
    { matter }: Inspection,
    private readonly setup: Setup,
    private readonly source: { device: Device; values: Arrays },
  ) {
    this.hasVacuum = (matter & (1 << VACUUM)) > 0;
    this.uniform = [VACUUM, FLUID, SOLID].find((kind) => matter === 1 << kind);
  }

  /** Beyond the window, its edge repeats. */
  at(node: readonly number[]): number {
    if (this.uniform !== undefined) return this.uniform;
    const { shape, origin, window } = this.setup;
    let offset = 0;
    for (let axis = 0; axis < shape.length; axis++)
      offset =
        offset * shape[axis] + Math.min(Math.max(node[axis], origin[axis]), origin[axis] + window[axis] - 1);
    return this.cells[offset];
  }

  /** Whether every node from `low` to `high` is of this kind. */
  fills(kind: number, low: readonly number[], high: readonly number[]): boolean {
    if (this.uniform !== undefined) return this.uniform === kind;
    const node = [...low];
    for (let axis = 0; axis >= 0;) {
      if (this.at(node) !== kind) return false;
      for (axis = node.length - 1; axis >= 0 && ++node[axis] > high[axis]; axis--) node[axis] = low[axis];
    }
    return true;
  }

  /**
   * The node whose cell holds a physical point. On a contact it is on the `preferred` side, and never in a vacuum.
   *
   * A point on a cable chooses likewise among all the nodes around it. A sloping contact is a staircase, and a gauge
   * that lay in and out of its steps would measure the slip between the two sides.
   */
  nodeOf({ index, onCable }: GridPoint, preferred: number): number[] {
    const reach = onCable ? 0.5 - ON_CONTACT : ON_CONTACT;
    const nodes = index.reduce<number[][]>(
      (heads, at) => {
        const near = [...new Set([Math.round(at - reach), Math.round(at + reach)])];
        return heads.flatMap((head) => near.map((node) => [...head, node]));
      },
      [[]],
    );
    const distance = (node: number[]): number => Math.hypot(...node.map((at, axis) => at - index[axis]));
    if (onCable) nodes.sort((one, other) => distance(one) - distance(other));
    return (
      nodes.find((node) => this.at(node) === preferred) ??
      nodes.find((node) => this.at(node) !== VACUUM) ??
      nodes[0]
    );
  }

  /** 1 in each cell of the whole model that is a vacuum, or above the ground. */
  listVacuum(): Uint8Array {
    const { shape, spacing, ground } = this.setup;
    const vacuum = this.hasVacuum
      ? this.cells.map((kind) => Number(kind === VACUUM))
      : new Uint8Array(cellCount(shape));
    if (!ground) return vacuum;
    return vacuum.map(
      (_, cell) =>
        vacuum[cell - firstRowUnder(ground[cell % ground.length] / spacing[0]) * ground.length] ?? 1,
    );
  }

  digest(): string {
    return (this.hash ??= String(this.uniform ?? createHash('sha256').update(this.cells).digest('hex')));
  }

  private get cells(): Uint8Array {
    if (this.read) return this.read;
    const cells = new Uint8Array(cellCount(this.setup.shape));
    engine.findMatter(this.source.device, this.setup, [[this.source.values]], cells);
    return (this.read = cells);
  }
}
