package io.github.redistx.internal.workspace.commands;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.internal.model.Command;
import io.github.redistx.internal.model.MessagePacker;
import io.github.redistx.internal.model.Reply;
import io.lettuce.core.protocol.ProtocolVersion;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

import org.springframework.transaction.UnexpectedRollbackException;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * Random programs give the same replies, errors and keys in a transaction as without.
 * <p>
 * {@code -Dredis-tx.test.seeds} and {@code -Dredis-tx.test.first-seed} choose the
 * programs, and a failure prints its seed and a shortened program. Commands that need a
 * newer server are left out. With thousands of seeds, the Cluster run also reports a
 * documented difference: a score of -0.
 */
@Tag("fast")
class DifferentialTests {

	/** Those with a reply that it may not use, and those that Redis denies it. */
	private static final Pattern NOT_FOR_A_SCRIPT = Pattern
		.compile("S?PUBLISH.*|XADD .*\\*.*|B(L|R|Z).*|ROLE|LASTSAVE|PUBSUB.*|INFO.*");

	/** Redis answers these, so their keys must share a slot. */
	private static final Pattern ANSWERED_BY_REDIS = Pattern.compile(
			"X(LEN|RANGE|REVRANGE|READ|PENDING|INFO)|GEO(?!ADD).*|PFCOUNT|SORT.*|LCS|DIGEST|JSON.*|DUMP|OBJECT|MEMORY|H.*(TTL|TIME)");

	private static final Duration RUNNING_TIME = Duration.ofSeconds(100);

	private static final Oracle oracle = new Oracle();

	private static final Subject subject = new Subject();

	private static final Grammar grammar = Grammar.of(oracle.server);

	@AfterAll
	static void stopServers() {
		subject.close();
		oracle.close();
	}

	@Test
	void theGrammarHasEveryCommandThatWaitsForTheCommit() {
		Grammar newest = new Grammar((need) -> true, List.of("payload"));
		Random random = Program.random(0);
		Set<String> drawn = new HashSet<>();
		for (int i = 0; i < 2000; i++) {
			Grammar.FAMILIES.forEach((family) -> drawn.add(newest.draw(family, random).name()));
		}
		assertThat(drawn).containsExactlyInAnyOrderElementsOf(CommandTable.specs()
			.stream()
			.filter((row) -> !Set.of(CommandKind.UNSUPPORTED, CommandKind.FORBIDDEN, CommandKind.DELIVERY)
				.contains(row.usualKind()))
			.map(CommandSpec::name)
			.toList());
	}

	@ParameterizedTest
	@EnumSource
	void aRandomProgramDoesWhatItDoesWithoutATransaction(CommitMode mode) {
		checkSeeds(subject, mode, Program.FEW_SEEDS);
	}

	@Tag("slow")
	@ParameterizedTest
	@EnumSource
	void soDoManyMore(CommitMode mode) {
		checkSeeds(subject, mode, Program.MANY_SEEDS);
	}

	@ParameterizedTest
	@ValueSource(longs = { Long.MIN_VALUE + 1, Long.MIN_VALUE + 7, Long.MIN_VALUE + 8 })
	void aBitFieldSaturatesAsInRedisNearTheLowestLong(long value) {
		Command set = Grammar.parse("BITFIELD s1 OVERFLOW SAT SET i4 0 " + value + " GET i4 0");
		compare(subject, new Subject.Setting(CommitMode.SCRIPT, ProtocolVersion.RESP2, Replies.IMMEDIATE, false),
				new Program(List.of(), List.of(new Program.Run(List.of(set)))));
	}

	@Test
	@Tag("slow")
	void soItDoesWithItsKeysInDifferentClusterSlots() {
		try (Subject cluster = Subject.cluster()) {
			checkSeeds(cluster, CommitMode.SCRIPT, Program.MANY_SEEDS);
		}
	}

	@ParameterizedTest
	@EnumSource
	void soDoTheSameCommandsInOneScript(CommitMode mode) {
		Property sameAsWithout = (setting, program) -> compareScript(setting, program);
		sameAsWithout.checkSeeds(Program.FEW_SEEDS, mode, (setting, random) -> Program.draw(grammar, random));
	}

	/** The script's loop has its replies guessed, so calls are tried and taken back. */
	private static void compareScript(Subject.Setting setting, Program program) {
		List<Command> commands = program.steps()
			.stream()
			.flatMap((step) -> (step instanceof Program.Run run) ? run.commands().stream() : Stream.empty())
			.filter((command) -> !NOT_FOR_A_SCRIPT.matcher(Grammar.print(command)).matches())
			.toList();
		oracle.load(program.data());
		subject.direct.load(program.data());
		Referee referee = new Referee(oracle, subject.direct,
				(command) -> oracle.run(inScript(List.of(command))).item(0));
		Subject.Setting committed = new Subject.Setting(setting.mode(), setting.protocol(), setting.replies(), false);
		subject.commit(committed, List.of(new Program.Run(List.of(inScript(commands)))), new Subject.Listener() {

			@Override
			public void answered(Command script, Reply replies) {
				assertThat(replies.orReject().items()).hasSameSizeAs(commands);
				for (int i = 0; i < commands.size(); i++) {
					referee.noteIfWrite(commands.get(i));
					referee.check(commands.get(i), replies.item(i));
				}
			}

			@Override
			public void refused(Command script, RuntimeException refusal) {
				throw refusal;
			}

		}, () -> {
		});
		subject.direct.snapshot().assertSameAs(oracle.snapshot(), RUNNING_TIME);
	}

	private static Command inScript(List<Command> commands) {
		MessagePacker packer = new MessagePacker().array(commands.size());
		commands.forEach(packer::add);
		return Command.of("EVAL", """
				local replies = {}
				for i, command in ipairs(cmsgpack.unpack(ARGV[1])) do replies[i] = redis.pcall(unpack(command)) end
				return replies""", 1, Subject.SCRIPTED_KEY, packer.pack());
	}

	private static void checkSeeds(Subject subject, CommitMode mode, int seeds) {
		Property sameAsWithout = (setting, program) -> compare(subject, setting, program);
		sameAsWithout.checkSeeds(seeds, mode, (setting, random) -> {
			Program drawn = Program.draw(grammar, random);
			// A Cluster denies the patterns of SORT, and the oracle does not.
			Program program = subject.isClustered()
					? drawn.without((command) -> command.name().equals("SORT") && command.hasAny(1, "BY", "GET"))
					: drawn;
			// One deferred error fails the commit, so most of those programs get none.
			boolean clean = setting.replies() == Replies.DEFERRED && random.nextInt(5) > 0;
			return clean ? oracle.withoutErrors(program) : program;
		});
	}

	private static void compare(Subject subject, Subject.Setting setting, Program program) {
		oracle.load(program.data());
		subject.direct.load(program.data());
		Mirror mirror = new Mirror(subject, setting);
		try {
			subject.commit(setting, program.steps(), mirror, () -> {
			});
			assertThat(mirror.doomed).as("the commit has a write that Redis rejects").isFalse();
		}
		catch (UnexpectedRollbackException ex) {
			if (!mirror.doomed) {
				throw ex;
			}
			oracle.load(program.data());
		}
		subject.direct.snapshot().assertSameAs(oracle.snapshot(), RUNNING_TIME);
	}

	/** Does to the oracle what the transaction does. */
	private static final class Mirror implements Subject.Listener {

		private final Referee referee;

		private final Subject.Setting setting;

		/** Whether a write whose reply is deferred has failed on the oracle. */
		private boolean doomed;

		Mirror(Subject subject, Subject.Setting setting) {
			this.referee = new Referee(oracle, subject.direct, oracle::run);
			this.setting = setting;
		}

		@Override
		public void answered(Command command, Reply reply) {
			this.referee.noteIfWrite(command);
			boolean deferring = this.setting.replies() == Replies.DEFERRED;
			if (reply instanceof Reply.Failure failure && isBeyondACluster(command, failure)) {
				return;
			}
			if (reply instanceof Reply.Failure) {
				this.referee.check(command, reply);
			}
			else if (deferring && isDeferred(command, reply)) {
				this.doomed |= oracle.run(command) instanceof Reply.Failure;
			}
			else if (CommandTable.spec(command).kind(command) == CommandKind.UNKNOWABLE) {
				assertThat(reply).isEqualTo(Reply.None.WITHHELD);
				assertThat(oracle.run(command)).as(Grammar.print(command)).isNotInstanceOf(Reply.Failure.class);
			}
			else {
				this.referee.check(command, reply);
			}
		}

		/** What only Redis can work out must be in one slot, as it must outside. */
		private static boolean isBeyondACluster(Command command, Reply.Failure failure) {
			return failure.is("CROSSSLOT") && ANSWERED_BY_REDIS.matcher(command.name()).matches();
		}

		private static boolean isDeferred(Command command, Reply reply) {
			CommandSpec row = CommandTable.spec(command);
			return row.kind(command).isWrite() && reply.equals(row.deferredReply(command));
		}

		@Override
		public void refused(Command command, RuntimeException refusal) {
			assertThat(refusal).hasMessageStartingWith(command.name() + " cannot be part");
			boolean openId = refusal.getMessage().contains("id of a pending entry")
					&& this.setting.mode() == CommitMode.EXEC;
			if (!(openId || refusal.getMessage().contains("different Cluster slots")
					|| (this.setting.repeatable() && !CommandTable.spec(command).isCheckable(command)))) {
				throw refusal;
			}
		}

		@Override
		public Runnable savepoint() {
			Runnable rollBack = oracle.savepoint();
			boolean wasDoomed = this.doomed;
			return () -> {
				rollBack.run();
				this.doomed = wasDoomed;
			};
		}

	}

}
