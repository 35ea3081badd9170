// The public namespace `misfit`: sums over samples that compare synthetic with observed data.
export { l2, type L2Options } from './l2-misfit';
