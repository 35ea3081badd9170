// What a GPU keeps between calls would pile up over a file's tests, and the stand-in slows with every block.
import { trimMemory } from '../../src/backend/resident';

afterEach(trimMemory);
