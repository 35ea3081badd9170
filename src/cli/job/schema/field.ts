// The file of a field job: the options of `fieldJob`, as plain data. See docs/field-data.md.
import { z } from 'zod';
import { either, list, omit, oneOrEach, options, section, text } from '../../../core/schema/values';
import { equationConfigOptions } from '../../../inversion/driver/equations';
import { FIELD_JOB, FIELD_STAGE, FIELD_STEPS, IMAGE_STAGE } from '../../../inversion/options/field';
import { model as modelSection, CORRECTIONS, SEGY } from './inputs';
import { inFileForm, STAGE_FORMS, stageParameters, UNKNOWNS_FORMS } from './inversion';
import { FILE_CONFIG, output, version } from './job';

const FORMS = { ...STAGE_FORMS, process: FIELD_STEPS };

const { data, model, ...others } = inFileForm(omit(FIELD_JOB.shape, 'signal', 'cluster'), {
  ...FORMS,
  ...UNKNOWNS_FORMS,
  model: modelSection,
  stages: list(options({ ...inFileForm(FIELD_STAGE.shape, FORMS), parameters: stageParameters })),
  read: options({ ...SEGY, ...CORRECTIONS, by: oneOrEach(text) }),
  config: z.lazy(() => options({ ...omit(FILE_CONFIG, 'dt', 'surveyPad'), ...equationConfigOptions() })),
  lsrtm: either('false, or a mapping', {
    boolean: z.literal(false, 'false, or a mapping'),
    mapping: options(inFileForm(IMAGE_STAGE.shape, FORMS)),
  }),
  output,
});

export const fieldSchema = section({ data, model }, { version, ...others });
export type FieldFile = z.output<typeof fieldSchema>;
