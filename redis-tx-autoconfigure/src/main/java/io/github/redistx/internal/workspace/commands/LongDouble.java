package io.github.redistx.internal.workspace.commands;

import java.math.BigDecimal;
import java.math.RoundingMode;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * The arithmetic of INCRBYFLOAT and HINCRBYFLOAT, which use C's {@code long double}. This
 * is the x86 format with its 64-bit significand; on other processors the last of the 17
 * decimals that Redis stores can differ.
 */
final class LongDouble {

	private static final int SIGNIFICAND_BITS = 64;

	private static final int DECIMALS = 17;

	private static final int LARGEST_EXPONENT = 4932;

	private LongDouble() {
	}

	static Bytes add(@Nullable Bytes value, Bytes increment, String complaint) {
		BigDecimal before = (value != null) ? parse(value, complaint) : BigDecimal.ZERO;
		BigDecimal step = parse(increment, "value is not a valid float");
		if (before == null || step == null) {
			throw CommandRejectedException.because("increment would produce NaN or Infinity");
		}
		BigDecimal sum = round(before.add(step)).setScale(DECIMALS, RoundingMode.HALF_EVEN);
		return Bytes.of(sum.stripTrailingZeros().toPlainString());
	}

	/** The nearest {@code long double}, or null for an infinity. */
	private static @Nullable BigDecimal parse(Bytes text, String complaint) {
		if (Numbers.isInfinity(text)) {
			return null;
		}
		BigDecimal number = Numbers.parseDecimal(text, complaint);
		if (number.signum() != 0 && Math.abs(number.precision() - (long) number.scale()) > LARGEST_EXPONENT) {
			throw CommandRejectedException.because(complaint);
		}
		return round(number);
	}

	private static BigDecimal round(BigDecimal number) {
		if (number.signum() == 0) {
			return BigDecimal.ZERO;
		}
		int shift = SIGNIFICAND_BITS + 4 * Math.max(0, number.scale());
		shift -= timesPowerOfTwo(number, shift).toBigInteger().abs().bitLength() - SIGNIFICAND_BITS;
		return timesPowerOfTwo(timesPowerOfTwo(number, shift).setScale(0, RoundingMode.HALF_EVEN), -shift);
	}

	private static BigDecimal timesPowerOfTwo(BigDecimal number, int exponent) {
		return number.multiply(new BigDecimal((exponent >= 0) ? "2" : "0.5").pow(Math.abs(exponent)));
	}

}
