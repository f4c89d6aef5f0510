package io.github.redistx.autoconfigure;

import java.time.Duration;
import java.time.Instant;
import java.util.List;

import io.github.redistx.PendingTransaction;
import io.github.redistx.RedisTransactionRecovery;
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

	private final RedisTransactionRecovery recovery;

	RedisTxEndpoint(RedisTransactionRecovery recovery) {
		this.recovery = recovery;
	}

	@ReadOperation
	Backlog backlog() {
		return new Backlog(this.recovery.undelivered().stream().map(Entry::of).toList(),
				this.recovery.parked().stream().map(Entry::of).toList());
	}

	@WriteOperation
	Result retry(@Selector String id) {
		try {
			return result(id, this.recovery.retry(id), "applied");
		}
		catch (HeuristicCompletionException ex) {
			return new Result(id, "parked", ex.getMessage());
		}
	}

	@DeleteOperation
	Result discard(@Selector String id) {
		return result(id, this.recovery.discard(id), "discarded");
	}

	private static Result result(String id, boolean found, String outcome) {
		if (!found) {
			String reason = "No undelivered or parked transaction has this id. List them to see what is left.";
			throw new InvalidEndpointRequestException(id + ": " + reason, reason);
		}
		return new Result(id, outcome, null);
	}

	record Backlog(List<Entry> undelivered, List<Entry> parked) implements OperationResponseBody {
	}

	record Entry(String id, String manager, long ageSeconds, @Nullable String reason, int commandCount,
			List<PendingTransaction.Write> commands) {

		static Entry of(PendingTransaction pending) {
			long age = Math.max(0, Duration.between(pending.decided(), Instant.now()).toSeconds());
			return new Entry(pending.id(), pending.manager(), age, pending.reason(), pending.commandCount(),
					pending.commands());
		}

	}

	record Result(String id, String outcome, @Nullable String reason) implements OperationResponseBody {
	}

}
