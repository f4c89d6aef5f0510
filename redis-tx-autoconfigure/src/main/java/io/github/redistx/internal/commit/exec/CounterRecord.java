package io.github.redistx.internal.commit.exec;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.List;
import java.util.function.Consumer;

import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.Numbers;
import io.github.redistx.internal.model.Reply;
import io.github.redistx.internal.model.Write;

/**
 * Undoes an increment by the opposite one. A counter that nobody else has moved gets its
 * old value instead, which is exact for floats too, or is removed if it had none.
 */
final class CounterRecord extends InPlaceRecord {

	private final Command command;

	private final Pieces pieces;

	private final boolean expiring;

	private final List<Bytes> name;

	private final CommandBatch.Answer before;

	CounterRecord(Write write, CommandBatch block, Pieces pieces, boolean expiring) {
		super(write, block);
		this.command = write.command();
		this.pieces = pieces;
		this.expiring = expiring;
		this.name = write.pieces();
		this.before = block.add(pieces.read(this.key, this.name));
		add(write, block);
	}

	@Override
	boolean changedAnything() {
		return !value(this.before).equals(after());
	}

	private Reply value(CommandBatch.Answer read) {
		return this.pieces.values(read.get()).get(0);
	}

	private Reply after() {
		return (result().get() instanceof Reply.Int number) ? Reply.of(Bytes.of(number.value())) : result().get();
	}

	@Override
	Consumer<Repair> inspectContent(CommandBatch reads) {
		CommandBatch.Answer now = reads.add(this.pieces.read(this.key, this.name));
		FieldExpiries expiry = FieldExpiries.read(reads, this.key, this.name, this.expiring);
		return (repair) -> {
			if (repair.isWatched() && this.pieces.same(value(now), after())) {
				repair.ifUnchanged(this.pieces.write(this.key, this.name, value(this.before)));
				expiry.reinstate(0, repair);
			}
			else if (value(now).isNil()) {
				repair.fallShort();
			}
			else {
				repair.anyTime(opposite());
				repair.dependOnReplies();
			}
		};
	}

	private Command opposite() {
		if (this.pieces == Pieces.SCORES) {
			Bytes increment = this.command.arg(this.command.count() - 2);
			return Command.of("ZINCRBY", this.key, negate(increment), this.name);
		}
		String verb = (this.pieces == Pieces.FIELDS) ? "HINCRBY" : "INCRBY";
		if (result().get() instanceof Reply.Int after) {
			long before = value(this.before).isNil() ? 0 : value(this.before).asLong();
			return Command.of(verb, this.key, this.name,
					BigInteger.valueOf(before).subtract(BigInteger.valueOf(after.value())));
		}
		return Command.of(verb + "FLOAT", this.key, this.name, negate(this.command.arg(this.command.count() - 1)));
	}

	private static BigDecimal negate(Bytes increment) {
		return Numbers.parseDecimal(increment, "the increment has no opposite").negate();
	}

}
