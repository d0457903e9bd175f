/**
 * Numbers in JSON text. Past 2^53, plain digits are a bigint and a double has an exponent.
 *
 * No whole number loses a digit: 12345678901234567890.0 and 1.2345678901234567891e19 are bigints,
 * 1e30 is a double, and 1e999 is refused. -0 is itself, and a fraction is rounded to a double.
 */

const LITERAL = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i;

/** The exact value of a literal whose double is finite and not zero, if that value is whole. */
function wholeOf(literal: string): bigint | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = LITERAL.exec(literal) ?? [];
  const point = whole.length + Number(exponent);
  const digits = (whole + fraction).padEnd(point, '0');
  return /[1-9]/.test(digits.slice(point)) ? undefined : BigInt(sign + digits.slice(0, point));
}

export function parseNumber(literal: string): number | bigint {
  const double = Number(literal);
  if (Math.abs(double) <= Number.MAX_SAFE_INTEGER) return double;
  const hasExponent = /e/i.test(literal);
  // A few characters of exponent could ask for more digits than there is memory.
  if (hasExponent && !Number.isFinite(double))
    throw new Error(`${literal} is too large for a double; write out its digits`);
  const whole = wholeOf(literal);
  if (whole === undefined) {
    if (Number.isFinite(double)) return double;
    throw new Error('a number with a fraction is too large for a double');
  }
  return hasExponent && wholeOf(double.toExponential()) === whole ? double : whole;
}

/** Takes a finite number. */
export function printNumber(value: number): string {
  if (Object.is(value, -0)) return '-0';
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

/** Whether its digits alone would read back as a number. */
export const isSmall = (value: bigint): boolean => Number.isSafeInteger(Number(value));
