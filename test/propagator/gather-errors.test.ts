import { problem, quietAndTidy, refusal } from './support';

quietAndTidy();

test.each([
  ['scalar', 2, { kind: 'dip' }, /gathers.kind must be one of 'offset'/],
  ['scalar', 2, { z: [0] }, /gathers has the unknown key 'z'/],
  ['scalar', 2, { x: [] }, /gathers.x must be a list of places/],
  ['scalar', 2, { x: [0, 500] }, /gathers.x\[1\] must be a number from 0 to 187/],
  ['scalar', 2, { y: 0 }, /gathers.y must be left out in 2D/],
  ['scalar', 2, { bins: [10, 10] }, /gathers.bins must be a list of 1 to 1024 rising/],
  ['scalar', 2, { bins: [0, NaN] }, /gathers.bins\[1\] must be a finite/],
  ['scalar', 2, { kind: 'angle', bins: [0, 90] }, /bins\[1\], in degrees, must be a number from -80 to 80/],
  ['scalar', 2, { kind: 'subsurface', bins: [0, 1e9] }, /bins\[1\], a half-offset in metres, must be/],
  ['scalar', 1, {}, /gathers must be left out in 1D/],
  ['scalar', 3, {}, /gathers.y must be a list of places/],
  ['scalar', 3, { y: [0, 11] }, /gathers.y must be a number, or one for each of the 1 places/],
  ['scalar', 3, { y: 0, bins: [-10, 10] }, /an offset in 3D has no sign/],
  ['scalar', 3, { y: 0, kind: 'angle' }, /needs scalar or acoustic in 2D.*Use 'offset'/],
  ['elastic', 2, { kind: 'angle' }, /needs scalar or acoustic in 2D/],
  ['lossy acoustic', 2, { kind: 'subsurface' }, /without attenuation/],
] as const)('%s in %i D refuses %j', (medium, dims, change, message) => {
  const { wave, model, survey, dy } = problem(medium, dims);
  const gathers = { kind: 'offset', x: [0], bins: [0, 20], ...change };
  refusal(() => wave.rtm(model, survey, { p: dy }, { gathers }), 'INVALID_ARGUMENT', message);
});

test('gathers refuse a density, no storage, and offsets from blended sources', () => {
  const { wave, model, survey, dy, amplitudes } = problem('acoustic', 2);
  const migrate =
    (kind, options, own = survey) =>
    () =>
      wave.rtm(model, own, { p: dy }, { gathers: { kind, x: [0], bins: [0, 20] }, ...options });
  refusal(migrate('angle', { parameter: 'rho' }), 'INVALID_ARGUMENT', /parameter must be 'vp'/);
  const unstored = { storage: { kind: 'none' }, onAdjointStep: () => {} };
  refusal(migrate('angle', unstored), 'INVALID_ARGUMENT', /storage.kind must be another than 'none'/);
  const blend = {
    ...survey,
    sources: {
      p: {
        cells: [
          [
            [3, 2],
            [3, 12],
          ],
        ],
        amplitudes,
      },
    },
  };
  refusal(migrate('offset', {}, blend), 'INVALID_ARGUMENT', /Shot 0 has sources 55 m from their middle/);
});
