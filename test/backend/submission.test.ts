// Submitting, polling and cancelling, on whichever device the tests run.
import * as native from '../../src/backend/engine';
import { scoped } from '../../src/backend/scope';
import { expectSame, problem, quietAndTidy, refusal } from '../propagator/support';

quietAndTidy();

/** Makes every call drive its submissions by `drive`, in place of just finishing them. */
function driveBy(drive: (submission) => void) {
  return jest.spyOn(native, 'runSpans').mockImplementation((spans) =>
    scoped((scope) => {
      const submission = scope.create(native.engine.submit, spans);
      drive(submission);
      native.submissions.finish(submission);
    }),
  );
}

test('polling until the work is done gives the bits that waiting for it does', () => {
  const { gradient } = problem('acoustic', 2, { shots: 2, length: 90 });
  const expected = gradient();
  const run = driveBy((submission) => {
    while (!native.submissions.poll(submission));
  });
  expectSame(gradient(), expected);
  expect(run).toHaveBeenCalled();
});

test('a cancelled run ends early, and the next call works', () => {
  const { wave, model, survey } = problem('acoustic', 2, { length: 20_000 });
  const short = problem('acoustic', 2);
  const expected = short.gradient();
  const run = driveBy((submission) => {
    native.submissions.poll(submission);
    native.submissions.cancel(submission);
  });
  refusal(() => wave.forward(model, survey), 'CANCELLED', /cancelled/);
  run.mockRestore();
  expectSame(short.gradient(), expected);
});
