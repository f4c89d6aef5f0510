package io.github.redistx.internal.commit.exec;

import java.util.List;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;

/** How the named pieces of a value are read and written. Nil stands for an absent one. */
enum Pieces {

	/** A string, as the one piece of its key. */
	STRING("GET", "DEL"),

	FIELDS("HMGET", "HDEL"),

	MEMBERS("SMISMEMBER", "SREM"),

	SCORES("ZMSCORE", "ZREM");

	private final String reader;

	private final String remover;

	Pieces(String reader, String remover) {
		this.reader = reader;
		this.remover = remover;
	}

	Command read(Bytes key, List<Bytes> names) {
		return Command.of(this.reader, key, names);
	}

	/** The values in the reply to {@link #read}. */
	List<Reply> values(Reply reply) {
		return reply.leaves().stream().map((value) -> value.equals(Reply.of(0)) ? Reply.None.NIL : value).toList();
	}

	/** Redis 7 keeps a score of -0 or makes it 0, depending on the size of the set. */
	boolean same(Reply one, Reply other) {
		return (this == SCORES && !one.isNil() && !other.isNil()) ? one.asDouble() == other.asDouble()
				: one.equals(other);
	}

	/**
	 * Gives one piece a value, or removes it.
	 * @param name the piece's name, which a string does not have
	 */
	Command write(Bytes key, List<Bytes> name, Reply value) {
		if (value.isNil()) {
			return Command.of(this.remover, key, name);
		}
		return switch (this) {
			case STRING -> Command.of("SET", key, text(value), "KEEPTTL");
			case FIELDS -> Command.of("HSET", key, name, text(value));
			case MEMBERS -> Command.of("SADD", key, name);
			case SCORES -> Command.of("ZADD", key, text(value), name);
		};
	}

	private static Bytes text(Reply value) {
		return (value instanceof Reply.Real score) ? Numbers.print(score.value()) : value.asBytes();
	}

}
