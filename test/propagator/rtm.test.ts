import * as tf from '@tensorflow/tfjs';
import { callbacks, ricker, selectData, selectShots } from '../../src';
import { combine, EQUATIONS, expectNear, expectSame, gradientsOf, mapValues, problem } from './support';
import { masked, maskOf, quietAndTidy, refusal, tensorOf } from './support';

quietAndTidy();

/** Sums over shots, in float32 or in float64. */
const ROUNDING = 1e-6;

/** −∇² on the grid of `problem`, without the differences that reach beyond the model or a row above `top`. */
function laplacianOf(plain: number[][], top = 0) {
  const image = plain.map((row, z) =>
    row.map((centre, x) => {
      const down = z > top && z < plain.length - 1 ? plain[z - 1][x] - 2 * centre + plain[z + 1][x] : 0;
      const across = x > 0 && x < row.length - 1 ? row[x - 1] - 2 * centre + row[x + 1] : 0;
      return -down / 10 ** 2 - across / 11 ** 2;
    }),
  );
  return tf.tensor(image);
}

describe.each([...EQUATIONS, ['lame', 2], ['stiffness', 2]] as typeof EQUATIONS)(
  '%s in %i D',
  (medium, dims) => {
    const setUp = () => problem(medium, dims, { shots: 3, length: 16 });

    test("the image is born's transpose, and the illuminations are the wavefields' squares", () => {
      const { wave, model, survey, dy, gradient, shape } = setUp();
      const [source, receiver] = [callbacks.illumination(), callbacks.illumination()];
      const exact = gradient({ onStep: source.onStep, onAdjointStep: receiver.onStep });
      const gradients = gradient({}, wave.forImaging());
      const { synthetic, ...maps } = wave.rtm(model, survey, { p: dy });
      expectSame(synthetic, wave.forward(model, survey).data);
      const image = gradients.vp ?? gradients.lambda ?? gradients.c33;
      expectNear(
        maps,
        { image, sourceIllumination: source.result(), receiverIllumination: receiver.result() },
        ROUNDING,
      );
      const images = mapValues(
        model,
        (_, parameter) => wave.rtm(model, survey, { p: dy }, { parameter }).image,
      );
      expectNear(images, gradients, ROUNDING);
      // Only a cell on the edge has a share of the boundary to leave out.
      const inner = maskOf(shape, (cell) =>
        cell.every((index, axis) => index > 0 && index < shape[axis] - 1),
      );
      expectNear(masked(images, inner), masked(exact, inner), ROUNDING);
    });

    test('source normalisation divides each shot by its own illumination', () => {
      const { wave, model, survey, dy, shape } = setUp();
      const shots = [0, 1, 2].map((shot) => {
        const own = wave.rtm(
          model,
          selectShots(survey, [shot]),
          selectData(survey, { p: dy as tf.Tensor3D }, [shot]),
        );
        const [image, light] = [own.image.dataSync(), own.sourceIllumination.dataSync()];
        const floor = 0.01 * Math.max(...light);
        return [1, tensorOf(shape, (cell) => image[cell] / (light[cell] + floor))] as [number, tf.Tensor];
      });
      const result = wave.rtm(model, survey, { p: dy }, { imaging: 'source-normalized', stabilizer: 0.01 });
      expectNear(result, { image: combine(...shots) }, ROUNDING);
    });
  },
);

test('the Laplacian is in metres, and takes no difference beyond the model', () => {
  const { wave, model, survey, dy } = problem('scalar', 2);
  const plain: number[][] = wave.rtm(model, survey, { p: dy }).image.arraySync();
  expectNear(
    wave.rtm(model, survey, { p: dy }, { laplacian: true }),
    { image: laplacianOf(plain) },
    ROUNDING,
  );
});

test("the Laplacian takes no difference across a mask's edge", () => {
  const { wave, waveWith, model, survey, dy, shape } = problem('scalar', 2);
  const masked = waveWith({ gradientMask: maskOf(shape, ([z]) => z >= 4) });
  const plain = wave.rtm(model, survey, { p: dy }).image.arraySync() as number[][];
  const expected = tf.concat([tf.zeros([4, shape[1]]), laplacianOf(plain, 4).slice(4)]);
  expectNear(masked.rtm(model, survey, { p: dy }, { laplacian: true }), { image: expected }, ROUNDING);
});

test('some of the receiver fields can be migrated, in a window, with a model for each shot', () => {
  const { wave, model, survey, dy } = problem('elastic', 2, { shots: 3, config: { surveyPad: 1 } });
  const wider = { ...survey, receivers: { ...survey.receivers, vx: survey.receivers.p } };
  const { vp } = gradientsOf((point) => wave.forImaging().forward(point, wider).data.vx, model, dy);
  const result = wave.rtm([model, model, model], wider, { vx: dy });
  expectNear(result, { image: vp }, ROUNDING);
  expect(Object.keys(result.synthetic)).toEqual(['p', 'vx']);
  refusal(() => wave.rtm(model, wider, { vz: dy }), 'INVALID_ARGUMENT', /keys of data/);
  refusal(() => wave.rtm(model, wider, { p: dy.slice(1) }), 'INVALID_SHAPE', /\[3, 4, 23\]/);
});

test.each(['scalar', 'acoustic', 'elastic', 'tti'] as const)(
  '%s images a thin fast bed at its depth',
  (medium) => {
    const [shape, bed] = [[40, 60], 26];
    const { wave, typical } = problem(medium, 2, {
      config: { spacing: 10, gradientInterval: 1, boundary: { width: 12 } },
    });
    const smooth = mapValues(typical, (value) => tf.fill(shape, value));
    const truth = { ...smooth, vp: tensorOf(shape, (cell) => (Math.floor(cell / 60) === bed ? 2150 : 2000)) };
    const line = (xs: number[]) => xs.map((x) => ({ z: 20, x }));
    const survey = {
      sources: {
        p: {
          positions: line([150, 300, 450]).map((point) => [point]),
          amplitudes: ricker({ frequency: 20, length: 120, dt: 0.004 }),
        },
      },
      receivers: { p: { positions: [line(Array.from({ length: 30 }, (_, index) => 20 * index))] } },
    };
    const reflected = wave.forward(truth, survey).data.p.sub(wave.forward(smooth, survey).data.p);
    for (const options of [{}, { imaging: 'source-normalized', laplacian: true }]) {
      const { image } = wave.rtm(smooth, survey, { p: reflected }, options);
      // Below the sources' own imprint, and where the bed is lit from both sides.
      expect([...image.slice([8, 20], [32, 20]).argMax(0).add(8).dataSync()]).toEqual(
        new Array(20).fill(bed),
      );
    }
  },
);
