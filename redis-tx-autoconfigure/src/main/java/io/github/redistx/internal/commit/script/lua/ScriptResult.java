package io.github.redistx.internal.commit.script.lua;

import java.util.List;
import java.util.Locale;

import io.github.redistx.internal.model.Condition;
import io.github.redistx.internal.model.Reply;

import org.springframework.data.redis.RedisSystemException;

/**
 * What a script answers.
 *
 * @param status the reply's first element, or all of it
 * @param details the others, which the script's header describes
 */
public record ScriptResult(Status status, List<Reply> details) {

	public static ScriptResult of(Reply reply) {
		if (reply instanceof Reply.Failure) {
			return new ScriptResult(Status.REFUSED, List.of(reply));
		}
		List<Reply> items = (reply instanceof Reply.Bulk) ? List.of(reply) : reply.items();
		return new ScriptResult(Status.valueOf(items.get(0).asText().toUpperCase(Locale.ROOT)),
				items.subList(1, items.size()));
	}

	public Reply detail(int index) {
		return this.details.get(index);
	}

	/** The conditions at the positions in a detail, which a script may leave out. */
	public List<Condition> conditionsAt(int detail, List<Condition> conditions) {
		return (detail < this.details.size()) ? detail(detail).items()
			.stream()
			.map((position) -> conditions.get((int) position.asLong() - 1))
			.toList() : List.of();
	}

	/** The index of the write or condition at fault. */
	public int index() {
		return (int) detail(0).asLong() - 1;
	}

	/** Redis' own error, with the setting that bears on it. */
	public String error() {
		if (!(detail(0) instanceof Reply.Failure failure)) {
			return detail(1).asText();
		}
		String error = failure.message();
		if (error.toLowerCase(Locale.ROOT).matches("(?s)(noperm|err unknown command).*['`]eval(sha)?['`].*")) {
			return error + ". Allow EVAL and EVALSHA, or set redis.tx.commit-mode=exec, which needs no scripts.";
		}
		if (failure.is("TRYAGAIN")) {
			return error + ". The slot's migration has lasted longer than redis.tx.resolve-timeout.";
		}
		return error;
	}

	/** This result, unless Redis refused the script. */
	public ScriptResult orThrow() {
		if (this.status == Status.REFUSED) {
			throw new RedisSystemException(error(), null);
		}
		return this;
	}

	public enum Status {

		/** The script did not run, or stopped before it wrote a key of the user. */
		REFUSED,

		GRANTED, BLOCKED, TAKEN, LAPSED, DEADLOCK, PREPARED, UNARMED, COMMITTED, FENCED, DONE,

		/** Others are ahead in a line. */
		BEHIND,

		/** It has met lapsed leases whose owners may have committed. */
		ORPHANS,

		/** A later write has passed the transaction's lapsed lease. */
		OVERTAKEN,

		/** A condition is not met. */
		BROKEN,

		/** A write failed, and those before it are undone. */
		FAILED,

		/** A write failed, and some of those before it stand. */
		PARTIAL

	}

}
