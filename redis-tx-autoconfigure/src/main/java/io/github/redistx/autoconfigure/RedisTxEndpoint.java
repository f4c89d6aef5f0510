package io.github.redistx.autoconfigure;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.script.recovery.DecisionContent;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.workspace.commands.CommandTable;
import org.jspecify.annotations.Nullable;

import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;
import org.springframework.boot.actuate.endpoint.OperationResponseBody;
import org.springframework.boot.actuate.endpoint.annotation.DeleteOperation;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;
import org.springframework.transaction.HeuristicCompletionException;

/** Shows and resolves decided transactions that are not applied. It shows no value. */
@Endpoint(id = "redistx")
class RedisTxEndpoint {

	private static final int MOST_COMMANDS = 100;

	private final ManagerRuntimes runtimes;

	RedisTxEndpoint(ManagerRuntimes runtimes) {
		this.runtimes = runtimes;
	}

	@ReadOperation
	Backlog backlog() {
		return new Backlog(list(Decision.State.DECIDED), list(Decision.State.PARKED));
	}

	@WriteOperation
	Result retry(@Selector String id) {
		try {
			inSomeRecovery(id, (recovery) -> recovery.retry(id));
			return new Result(id, "applied", null);
		}
		catch (HeuristicCompletionException ex) {
			return new Result(id, "parked", ex.getMessage());
		}
	}

	@DeleteOperation
	Result discard(@Selector String id) {
		inSomeRecovery(id, (recovery) -> recovery.discard(id));
		return new Result(id, "discarded", null);
	}

	private void inSomeRecovery(String id, Predicate<Recovery> action) {
		for (ManagerRuntime runtime : this.runtimes.byManager().values()) {
			Recovery recovery = runtime.recovery();
			if (recovery != null && action.test(recovery)) {
				return;
			}
		}
		String reason = "No undelivered or parked transaction has this id. List them to see what is left.";
		throw new InvalidEndpointRequestException(id + ": " + reason, reason);
	}

	private List<Entry> list(Decision.State state) {
		List<Entry> entries = new ArrayList<>();
		this.runtimes.byManager().forEach((manager, runtime) -> {
			Recovery recovery = runtime.recovery();
			if (recovery != null) {
				Instant now = runtime.setup().clock().instant();
				recovery.list(state).forEach((decision) -> entries.add(describe(manager, decision, now)));
			}
		});
		return entries;
	}

	private static Entry describe(String manager, Decision decision, Instant now) {
		long age = Math.max(0, Duration.between(decision.created(), now).toSeconds());
		try {
			List<Write> writes = DecisionContent.read(decision.content(), CommandTable::writesOf).writes();
			List<Step> steps = writes.stream()
				.limit(MOST_COMMANDS)
				.map((write) -> new Step(write.command().name(), write.keys().stream().map(Bytes::toString).toList()))
				.toList();
			return new Entry(decision.id(), manager, age, decision.reason(), writes.size(), steps);
		}
		catch (IllegalArgumentException ex) {
			// One unreadable record must not hide the others.
			return new Entry(decision.id(), manager, age, "its record cannot be read: " + ex.getMessage(), 0,
					List.of());
		}
	}

	record Backlog(List<Entry> undelivered, List<Entry> parked) implements OperationResponseBody {
	}

	record Entry(String id, String manager, long ageSeconds, @Nullable String reason, int commandCount,
			List<Step> commands) {
	}

	record Step(String command, List<String> keys) {
	}

	record Result(String id, String outcome, @Nullable String reason) implements OperationResponseBody {
	}

}
