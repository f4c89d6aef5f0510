package io.github.redistx.internal.model;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.regex.Pattern;

/** Reads and prints numbers by Redis' rules, which are stricter than Java's. */
public final class Numbers {

	private static final Pattern INTEGER = Pattern.compile("0|-?[1-9][0-9]{0,18}");

	private static final Pattern DECIMAL = Pattern.compile("[+-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+-]?[0-9]{1,9})?");

	private static final Pattern INFINITY = Pattern.compile("[+-]?inf(inity)?", Pattern.CASE_INSENSITIVE);

	private Numbers() {
	}

	public static long parseLong(Bytes text) {
		return parseLong(text, "value is not an integer or out of range");
	}

	public static long parseLong(Bytes text, String complaint) {
		String digits = text.text();
		if (INTEGER.matcher(digits).matches()) {
			BigInteger number = new BigInteger(digits);
			if (number.bitLength() < Long.SIZE) {
				return number.longValue();
			}
		}
		throw CommandRejectedException.because(complaint);
	}

	public static double parseDouble(Bytes text) {
		return parseDouble(text, "value is not a valid float");
	}

	public static double parseDouble(Bytes text, String complaint) {
		if (isInfinity(text)) {
			return (text.array()[0] == '-') ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
		}
		double number = parseDecimal(text, complaint).doubleValue();
		if (Double.isInfinite(number)) {
			throw CommandRejectedException.because(complaint);
		}
		// A BigDecimal has no -0.
		return (text.array()[0] == '-') ? -Math.abs(number) : number;
	}

	public static boolean isInfinity(Bytes text) {
		return INFINITY.matcher(text.text()).matches();
	}

	public static BigDecimal parseDecimal(Bytes text, String complaint) {
		if (!DECIMAL.matcher(text.text()).matches()) {
			throw CommandRejectedException.because(complaint);
		}
		return new BigDecimal(text.text());
	}

	public static Bytes print(double number) {
		if (Double.isInfinite(number)) {
			return Bytes.of((number > 0) ? "inf" : "-inf");
		}
		if (Double.compare(number, -0.0) == 0) {
			return Bytes.of("-0");
		}
		boolean whole = number == Math.rint(number) && Math.abs(number) < 1e17;
		return whole ? Bytes.of((long) number) : Bytes.of(Double.toString(number));
	}

	/** The sum, as INCRBY and HINCRBY work it out. */
	public static long add(long value, long increment) {
		try {
			return Math.addExact(value, increment);
		}
		catch (ArithmeticException ex) {
			throw CommandRejectedException.because("increment or decrement would overflow");
		}
	}

}
