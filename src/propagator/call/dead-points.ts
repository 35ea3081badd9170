// Finds the points at which the waves are zero. A source there is an error, and a receiver gets a warning.
import { showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import type { Description } from '../../physics/descriptions';
import { STRAIN_RATE } from '../../physics/physics';
import type { Setup } from '../../backend/engine';
import { listTerms, reachesVacuum } from './fibre';
import { leanDipole } from './ground';
import { FLUID, SOLID, VACUUM, type Matter } from './matter';
import type { GridPoint } from './points';
import type { Channel, Channels } from './survey';

/** Receivers that a warning names. */
const MOST_NAMED = 5;

interface Surroundings {
  description: Description;
  setup: Setup;
  /** For each model. */
  matter: readonly Matter[];
}

type Test = (channel: Channel, point: GridPoint, matter: Matter, isSource: boolean) => boolean;

/** The `[shot, point]` of those that pass a test. */
function findPoints(channel: Channel, matter: readonly Matter[], isSource: boolean, test: Test): number[][] {
  const found: number[][] = [];
  for (let shot = 0; shot < Math.max(channel.lists.length, matter.length); shot++) {
    channel.lists[shot % channel.lists.length].forEach((point, number) => {
      if (test(channel, point, matter[shot % matter.length], isSource)) found.push([shot, number]);
    });
  }
  return found;
}

function inVacuum({ description }: Surroundings): Test {
  return ({ physical, couplings, side }, point, matter) => {
    if (!matter.hasVacuum) return false;
    if (point.cable) return reachesVacuum(point, matter);
    if (physical) return matter.at(matter.nodeOf(point, side)) === VACUUM;
    const { half } = description.fields[couplings[0].field];
    const farCorner = point.index.map((cell, axis) => cell + Number(half[axis]));
    return matter.fills(VACUUM, point.index, farCorner);
  };
}

/** Such water has its only nodes on the free surface. */
function inOneRowOfWater(point: GridPoint, side: number, matter: Matter): boolean {
  if (point.index[0] > 1) return false;
  const node = matter.nodeOf(point, side);
  return node[0] === 0 && matter.at(node) === FLUID && matter.at(node.with(0, 1)) === SOLID;
}

function onFreeSurface({ description, setup }: Surroundings): Test {
  return ({ physical, couplings, side, quantity }, point, matter, isSource) => {
    if (!setup.freeSurface) return false;
    if (point.cable) {
      const floats = (index: number[]): boolean =>
        index[0] <= 1e-5 && matter.at(matter.nodeOf({ index, onCable: true }, side)) !== SOLID;
      return point.cable.corners.every(floats);
    }
    const onTop = point.index[0] <= 1e-5 && leanDipole(point, setup).every(([{ dipole }]) => dipole !== 0);
    if (!onTop && !(physical && inOneRowOfWater(point, side, matter))) return false;
    const fields = couplings.map(({ field }) => description.fields[field]);
    // A staggered field's cell 0 lies half a cell down.
    if (!physical && fields[0].half[0]) return false;
    // Its ghost cancels an explosion in a solid too.
    if (isSource && quantity === 'p') return true;
    const solid = setup.shape.length > 1 && matter.at(matter.nodeOf(point, side)) === SOLID;
    // On a slope the traction mixes the stresses, and a fluid moves along every axis.
    if (setup.ground) return !solid && fields.every(({ half }) => !half.includes(true));
    return fields.every(({ parity, half }) => parity < 0 || (!solid && !half[0]));
  };
}

function nameReceivers({ key }: Channel, found: readonly number[][]): string {
  const more = found.length > MOST_NAMED ? ` and ${found.length - MOST_NAMED} more` : '';
  return `receivers.${key} at [shot, point] ${found.slice(0, MOST_NAMED).map(showList).join(', ')}${more}`;
}

/** Of a fibre's channels along which the equation has no strain, as across the plane of a 2D model. */
function warnOfBlindChannels(channel: Channel, { setup, matter }: Surroundings): string[] {
  if (channel.quantity !== STRAIN_RATE) return [];
  const blind = findPoints(channel, matter.slice(0, 1), false, ({ couplings }, point) =>
    couplings.every(({ component }) => listTerms(point, component!, setup.spacing).length === 0),
  );
  const problem =
    'have a direction in which these waves strain nothing, and record zeros. Check their direction.';
  return blind.length > 0 ? [`The ${nameReceivers(channel, blind)} ${problem}`] : [];
}

/** {@link checkDeadPoints} for models that each take every shot. */
export function checkDeadPointsOfEach(channels: Channels, surroundings: Surroundings): string[] {
  const kinds = new Map(surroundings.matter.map((matter) => [matter.digest(), matter]));
  const warnings = [...kinds.values()].flatMap((matter) =>
    checkDeadPoints(channels, { ...surroundings, matter: [matter] }),
  );
  return [...new Set(warnings)].slice(0, MOST_NAMED);
}

/** Throws for a source, and gives the warnings for the receivers. */
export function checkDeadPoints({ sources, receivers }: Channels, surroundings: Surroundings): string[] {
  const { setup, matter } = surroundings;
  const blind = receivers.flatMap((channel) => warnOfBlindChannels(channel, surroundings));
  if (!setup.freeSurface && !matter.some(({ hasVacuum }) => hasVacuum)) return blind;
  const [vacuum, surface] = [inVacuum(surroundings), onFreeSurface(surroundings)];
  const air = setup.airDensity > 0 ? ' Air over ground or water counts as vacuum, except at accuracy 2.' : '';
  const shallow = matter.some(({ uniform }) => uniform === undefined)
    ? ' Water over a solid needs two rows or more.'
    : '';
  const top = setup.ground ? 'the ground' : 'z = 0';
  const name = ({ quantity }: Channel): string => (quantity === 'p' ? 'pressure' : quantity);
  for (const channel of sources) {
    const [[lost], [cancelled]] = [vacuum, surface].map((test) => findPoints(channel, matter, true, test));
    if (lost) {
      throw new WaveError(
        'SOURCE_IN_VACUUM',
        `Point ${showList(lost)} of sources.${channel.key} lies in a vacuum, where it makes no wave. Move it into the ` +
          `ground or the water, which begins half a cell before its first node.${air}`,
      );
    }
    if (cancelled) {
      throw new WaveError(
        'SOURCE_ON_FREE_SURFACE',
        `Point ${showList(cancelled)} of sources.${channel.key} lies on the free surface, where ${name(channel)} ` +
          `is held at zero: its ghost would cancel it. Put it deeper than ${top}, or use a vertical force.${shallow}`,
      );
    }
  }
  const dead = receivers.flatMap((channel) => {
    const where = channel.quantity === STRAIN_RATE ? 'have a gauge that reaches into' : 'lie in';
    const [lost, cancelled] = [vacuum, surface].map((test) => findPoints(channel, matter, false, test));
    return [
      lost.length > 0 &&
        `The ${nameReceivers(channel, lost)} ${where} a vacuum, and record zeros. Move them into the ground or the water.${air}`,
      cancelled.length > 0 &&
        `The ${nameReceivers(channel, cancelled)} lie on the free surface, where ${name(channel)} is held at zero, and ` +
          `record zeros. Put them deeper than ${top}, or record vz.${shallow}`,
    ].filter((warning) => warning !== false);
  });
  return [...blind, ...dead];
}
