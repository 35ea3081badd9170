export { layered, type LayeredOptions } from './layered';
export { smooth, type SmoothOptions } from './smooth';
