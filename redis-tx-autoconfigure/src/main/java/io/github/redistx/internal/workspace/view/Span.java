package io.github.redistx.internal.workspace.view;

import java.util.List;

/**
 * The positions that a pair of Redis indexes selects, where both ends are included and a
 * negative index counts from the right.
 *
 * @param from the first position
 * @param to the position after the last
 */
public record Span(long from, long to) {

	public static Span of(long start, long stop, long length) {
		long from = (start < 0) ? Math.max(0, length + start) : start;
		long last = (stop < 0) ? length + stop : Math.min(stop, length - 1);
		return (from > last) ? new Span(0, 0) : new Span(from, last + 1);
	}

	public static <T> List<T> slice(List<T> all, long start, long stop) {
		Span span = of(start, stop, all.size());
		return all.subList((int) span.from, (int) span.to);
	}

	public long size() {
		return this.to - this.from;
	}

}
