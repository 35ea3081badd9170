/**
 * The figures and animations that compare designed stencils with Taylor's.
 *
 * @module study
 */
export type { StudyOptions } from '../workflows/stencil-study/setting';
export { stencilStudy, type StencilStudy } from '../workflows/stencil-study/study';
