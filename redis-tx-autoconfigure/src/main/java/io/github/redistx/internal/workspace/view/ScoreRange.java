package io.github.redistx.internal.workspace.view;

import java.util.function.Predicate;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.CommandRejectedException;
import io.github.redistx.internal.model.Numbers;

/**
 * A stretch of a sorted set between two scores or two members.
 *
 * @param lexical whether the bounds are members
 * @param min the lower bound, in Redis' notation
 * @param max the upper bound, in Redis' notation
 * @param test whether an entry lies within
 * @param lowest a score that no entry within lies below
 * @param highest a score that no entry within lies above
 */
public record ScoreRange(boolean lexical, Bytes min, Bytes max, Predicate<Scored> test, double lowest, double highest) {

	public static final ScoreRange ALL = byScore(Bytes.of("-inf"), Bytes.of("+inf"));

	public static ScoreRange byScore(Bytes min, Bytes max) {
		boolean minOpen = startsWith(min, '(');
		boolean maxOpen = startsWith(max, '(');
		double low = Numbers.parseDouble(minOpen ? rest(min) : min, "min or max is not a float");
		double high = Numbers.parseDouble(maxOpen ? rest(max) : max, "min or max is not a float");
		return new ScoreRange(false, min, max, (entry) -> (minOpen ? entry.score() > low : entry.score() >= low)
				&& (maxOpen ? entry.score() < high : entry.score() <= high), low, high);
	}

	public static ScoreRange byMember(Bytes min, Bytes max) {
		return new ScoreRange(true, min, max, memberBound(min, 1).and(memberBound(max, -1)), Double.NEGATIVE_INFINITY,
				Double.POSITIVE_INFINITY);
	}

	/** The direction is 1 for a lower bound and -1 for an upper one. */
	private static Predicate<Scored> memberBound(Bytes bound, int direction) {
		if (bound.length() == 1 && (startsWith(bound, '-') || startsWith(bound, '+'))) {
			return (entry) -> startsWith(bound, '-') == (direction > 0);
		}
		if (!startsWith(bound, '[') && !startsWith(bound, '(')) {
			throw CommandRejectedException.because("min or max not valid string range item");
		}
		Bytes member = rest(bound);
		int least = startsWith(bound, '[') ? 0 : 1;
		return (entry) -> direction * Integer.signum(entry.member().compareTo(member)) >= least;
	}

	private static boolean startsWith(Bytes bound, char mark) {
		return bound.length() > 0 && bound.array()[0] == mark;
	}

	private static Bytes rest(Bytes bound) {
		return bound.slice(1, bound.length());
	}

}
