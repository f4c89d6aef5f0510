package io.github.redistx.internal.workspace.view;

import io.github.redistx.internal.model.Bytes;

/** A member of a sorted set, in Redis' order: by score, then by bytes. */
public record Scored(Bytes member, double score) implements Comparable<Scored> {

	public Scored {
		// Redis does not tell -0 from 0, and Double.compare does.
		score += 0.0;
	}

	@Override
	public int compareTo(Scored other) {
		int order = Double.compare(this.score, other.score);
		return (order != 0) ? order : this.member.compareTo(other.member);
	}

}
