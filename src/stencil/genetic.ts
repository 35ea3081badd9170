// A real-coded genetic algorithm, after Vanga and Ojha (2025). Its genes are a descending, non-zero window on the
// coefficients of infinite order. The operators, rates and weights are this library's own.
import { phaseError, listWaves, type Fit, type Goal } from './goal';
import { computeSlope } from './set';

// Bound once, since looking up a global costs more than these do in a sandbox such as jest's or a notebook's.
const { abs, exp, floor, imul, max, min, PI, sin, sqrt } = Math;

const POPULATION = 48;
const CROSSOVER_RATE = 0.9;
/** How often a child's mutation also changes one gene alone, and by how much at most. */
const POINT_MUTATION = { rate: 0.05, size: 0.02 };
/** The cost is MEAN_WEIGHT · mean + SPREAD_WEIGHT · standard deviation of the weighted |δ − 1|. */
const [MEAN_WEIGHT, SPREAD_WEIGHT] = [0.2, 0.8];
/** The weight of an error falls linearly from 1 at kh = 0 to this at the band's end. */
const END_WEIGHT = 0.7;
/** It stops when `patience` generations have lowered the best cost by less than `gain` of it, or after `most`. */
const STOP = { patience: 30, gain: 0.005, most: 400 };
const LEAST_GENE = 1e-12;

/** How far the genetic algorithm had come in one generation. */
export interface Generation {
  /** The lowest cost in the population. */
  best: number;
  /** The median cost. */
  median: number;
}

interface Member {
  genes: number[];
  cost: number;
}

/** Uniform draws from 0 to 1: a Weyl sequence through MurmurHash3's finaliser. */
function drawsFrom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** The coefficients of the exact derivative, (4/π) (−1)^(m+1) / (2m − 1)², under a window. */
function windowed(genes: readonly number[]): number[] {
  return genes.map((gene, m) => ((m % 2 === 0 ? 4 : -4) * gene) / (PI * (2 * m + 1) ** 2));
}

/** Returns the function that makes a member of any genes. */
function breeder(goal: Goal, band: number): (genes: number[]) => Member {
  const count = 2 * goal.order + 8;
  const shares = Array.from({ length: count }, (_, index) => sin(((index + 1) * PI) / 2 / count));
  const waves = listWaves(goal, band, shares);
  return (given) => {
    // The window is made to descend, and scaled so that the longest waves are exact.
    let ceiling = Infinity;
    const window = given.map((gene) => (ceiling = max(LEAST_GENE, min(gene, ceiling))));
    const slope = computeSlope(windowed(window));
    const genes = window.map((gene) => gene / slope);
    const coefficients = windowed(genes);
    let sum = 0;
    let squares = 0;
    for (const wave of waves) {
      const error = abs(phaseError(coefficients, wave, goal.r)) * (1 - ((1 - END_WEIGHT) * wave.kh) / band);
      sum += error;
      squares += error * error;
    }
    const mean = sum / waves.length;
    const cost = MEAN_WEIGHT * mean + SPREAD_WEIGHT * sqrt(max(0, squares / waves.length - mean * mean));
    // An unstable wave has no phase velocity.
    return { genes, cost: cost >= 0 ? cost : Infinity };
  };
}

/** The set of least cost over a band, and each generation's costs. */
export function genetic(goal: Goal, band: number, seed: number): Fit & { history: Generation[] } {
  const draw = drawsFrom(seed);
  const breed = breeder(goal, band);
  const length = goal.order / 2;
  const byCost = (a: Member, b: Member): number => a.cost - b.cost || 0;

  // Bell-shaped windows of random width and steepness.
  let population = Array.from({ length: POPULATION }, () => {
    const [decay, power, cut] = [length * draw(), 1.5 + draw(), 1.5 * draw()];
    const places = Array.from({ length }, (_, m) => (m + 0.5) / length);
    return breed(places.map((x) => exp(-decay * x ** power) * (1 - x * x) ** cut));
  }).sort(byCost);

  const anyone = (): number => floor(draw() * POPULATION);
  const mutate = (parent: Member): Member => {
    // Selection: the mate wins a tournament of three. The population is sorted, so that is the first of them.
    const mate = population[min(anyone(), anyone(), anyone())].genes;
    // Crossover: a point on the line through the parents. Good windows lie in a narrow valley, which swapping
    // single genes would leave.
    const blend = draw() < CROSSOVER_RATE ? draw() : 0;
    // Mutation: by the difference of two members, which follows the valley and shrinks with the population.
    const [from, to, size] = [population[anyone()].genes, population[anyone()].genes, 0.4 + 0.6 * draw()];
    const genes = parent.genes.map((gene, m) => gene + blend * (mate[m] - gene) + size * (to[m] - from[m]));
    if (draw() < POINT_MUTATION.rate)
      genes[floor(draw() * length)] *= 1 + POINT_MUTATION.size * (2 * draw() - 1);
    return breed(genes);
  };

  const history: Generation[] = [];
  for (;;) {
    const { cost: best, genes } = population[0];
    history.push({ best, median: population[POPULATION / 2].cost });
    const earlier = history.at(-1 - STOP.patience);
    if (history.length >= STOP.most || (earlier && !(best < (1 - STOP.gain) * earlier.best))) {
      return { coefficients: windowed(genes), history };
    }
    // A child replaces its parent only if it is fitter, so the best is never lost.
    population = population.map((parent) => [parent, mutate(parent)].sort(byCost)[0]).sort(byCost);
  }
}
