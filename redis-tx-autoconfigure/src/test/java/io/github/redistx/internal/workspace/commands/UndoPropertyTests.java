package io.github.redistx.internal.workspace.commands;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

import io.github.redistx.CommitMode;
import io.github.redistx.Replies;
import io.github.redistx.exception.RedisRollbackException;
import io.github.redistx.testing.KeyspaceSnapshot;
import io.github.redistx.testing.RedisServer;
import io.github.redistx.testing.Stalls;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

/** A commit that fails at a random position leaves every key and expiry as it was. */
class UndoPropertyTests {

	/**
	 * It succeeds at the call, and fails once another client has made its key a string.
	 */
	private static final Program.Step TRAP = new Program.Run(List.of(Grammar.parse("RPUSH trap x")));

	private static final Subject subject = new Subject();

	private static final RedisServer server = subject.direct.server;

	private static final Grammar grammar = Grammar.of(server);

	@AfterAll
	static void stopServer() {
		subject.close();
	}

	@ParameterizedTest
	@EnumSource
	void aFailedCommitLeavesNoTrace(CommitMode mode) {
		checkSeeds(mode, Program.FEW_SEEDS);
	}

	@Tag("slow")
	@ParameterizedTest
	@EnumSource
	void norDoManyMore(CommitMode mode) {
		checkSeeds(mode, Program.MANY_SEEDS);
	}

	private static void checkSeeds(CommitMode mode, int seeds) {
		// Where Redis tells only the time left, a stall shifts the expiry that is put
		// back.
		Property undone = (setting, program) -> Stalls.repeatIfStalled(server,
				KeyspaceSnapshot.EXPIRY_TOLERANCE.dividedBy(2), () -> failAndCompare(setting, program));
		undone.checkSeeds(seeds, mode, (setting, random) -> {
			Program program = Program.draw(grammar, random);
			boolean clean = setting.replies() == Replies.DEFERRED && random.nextInt(4) > 0;
			List<Program.Step> steps = new ArrayList<>(
					(clean ? subject.direct.withoutErrors(program) : program).steps());
			steps.removeIf((step) -> !(step instanceof Program.Run));
			steps.add(random.nextBoolean() ? steps.size() : random.nextInt(steps.size() + 1), TRAP);
			return new Program(program.data(), steps);
		});
	}

	private static void failAndCompare(Subject.Setting setting, Program program) {
		if (!program.steps().contains(TRAP)) {
			return;
		}
		subject.direct.load(program.data());
		KeyspaceSnapshot before = KeyspaceSnapshot.of(server);
		List<String> published = published();
		Throwable failure = catchThrowable(() -> subject.commit(setting, program.steps(), new Subject.Listener() {
		}, () -> server.admin().set("trap", "sprung")));
		assertThat(String.valueOf(failure)).startsWith(RedisRollbackException.class.getName())
			.contains((setting.replies() == Replies.DEFERRED) ? " failed: " : "RPUSH on key 'trap' failed: WRONGTYPE");
		assertThat(server.admin().getdel("trap")).isEqualTo("sprung");
		KeyspaceSnapshot.of(server).assertSameAs(before);
		assertThat(published()).isEqualTo(published);
	}

	private static List<String> published() {
		return Stream.of("cmdstat_publish", "cmdstat_spublish")
			.map((field) -> String.valueOf(server.info(field)).replaceAll("\\D*(\\d*).*", "0$1").replaceAll("^0+", ""))
			.toList();
	}

}
