/** Times as other programs write them. Date.parse would guess a zone, and roll 30 February over. */

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d{1,3})0*)?(?:Z|([+-]\d\d):?(\d\d))$/i;

/** An exact time with a zone, spelled as `toJSON` spells it. Anything else stays as it is. */
export function inUtc(text: unknown): unknown {
  const match = typeof text === 'string' ? TIME.exec(text) : null;
  if (!match) return text;
  const [, day, clock, fraction = '', hours = '+00', minutes = '00'] = match;
  const local = `${day}T${clock}.${fraction.padEnd(3, '0')}`;
  if (new Date(`${local}Z`).toJSON() !== `${local}Z`) return text;
  return new Date(`${local}${hours}:${minutes}`).toJSON() ?? text;
}
