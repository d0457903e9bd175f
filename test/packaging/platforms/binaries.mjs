// Reads 64-bit little-endian Mach-O and ELF files, which binutils alone cannot both do.
import { readFileSync } from 'node:fs';

const textAt = (bytes, at) => bytes.toString('latin1', at, bytes.indexOf(0, at));
const offsetsOf = (start, count, size) => Array.from({ length: count }, (_, i) => start + i * size);

const MACH_O = {
  magic: 0xfeedfacf,
  processors: { 0x01000007: 'x86_64', 0x0100000c: 'aarch64' },
  kinds: { 2: 'program', 6: 'library', 8: 'library' },
  symbolTable: 2,
  /** The library number of a symbol that no library provided at link time. */
  dynamicLookup: 0xfe,
};

function readMachO(bytes) {
  const word = (at) => bytes.readUInt32LE(at);
  let command = 32;
  while (word(command) !== MACH_O.symbolTable) command += word(command + 4);
  const nameOf = (at) => textAt(bytes, word(command + 16) + word(at)).replace(/^_/, '');
  const symbols = offsetsOf(word(command + 8), word(command + 12), 16);
  const [imported, exported] = [0x01, 0x0f].map((type) =>
    symbols.filter((at) => bytes[at + 4] === type),
  );
  return {
    format: 'Mach-O',
    processor: MACH_O.processors[word(4)],
    kind: MACH_O.kinds[word(12)],
    exports: exported.map(nameOf),
    imports: imported.map(nameOf),
    unresolved: imported.filter((at) => bytes[at + 7] === MACH_O.dynamicLookup).map(nameOf),
  };
}

const ELF = {
  magic: 0x464c457f,
  processors: { 62: 'x86_64', 183: 'aarch64' },
  interpreter: 3,
  dynamicSymbols: 11,
};

function readElf(bytes) {
  const [half, word] = [(at) => bytes.readUInt16LE(at), (at) => bytes.readUInt32LE(at)];
  const segments = offsetsOf(word(32), half(56), half(54));
  const sections = offsetsOf(word(40), half(60), half(58));
  const interpreter = segments.find((at) => word(at) === ELF.interpreter);
  const table = sections.find((at) => word(at + 4) === ELF.dynamicSymbols);
  const names = word(sections[word(table + 40)] + 24);
  const symbols = offsetsOf(word(table + 24), word(table + 32) / 24, 24).slice(1);
  const nameOf = (at) => textAt(bytes, names + word(at));
  return {
    format: 'ELF',
    processor: ELF.processors[half(18)],
    kind: interpreter ? 'program' : 'library',
    loader: interpreter && textAt(bytes, word(interpreter + 8)),
    exports: symbols.filter((at) => half(at + 6) !== 0).map(nameOf),
    imports: symbols.filter((at) => half(at + 6) === 0).map(nameOf),
  };
}

/** What a linked file is, and the names that it exports and imports, as C spells them. */
export function readBinary(path) {
  const bytes = readFileSync(path);
  if (bytes.readUInt32LE(0) === MACH_O.magic) return readMachO(bytes);
  if (bytes.readUInt32LE(0) === ELF.magic) return readElf(bytes);
  throw new Error(`${path} is neither Mach-O nor ELF`);
}
