package io.github.redistx;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

import io.github.redistx.exception.RedisHeuristicException;
import io.github.redistx.internal.commit.Decision;
import io.github.redistx.internal.commit.script.recovery.DecisionContent;
import io.github.redistx.internal.commit.script.recovery.Recovery;
import io.github.redistx.internal.model.Bytes;
import io.github.redistx.internal.model.Write;
import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.internal.workspace.commands.CommandTable;

import org.springframework.dao.DataAccessException;

/**
 * Lists, retries and discards the transactions that are decided but not applied, as the
 * {@code redistx} endpoint does. Only one that spans SQL and Redis, or several Cluster
 * slots, can be among them, and none in {@link CommitMode#EXEC} mode.
 * <p>
 * Spring Boot provides a bean that covers all the application's managers. Each method
 * asks the database or Redis, and throws a {@link DataAccessException} if that is out of
 * reach. It acts at once, and no transaction of the caller's takes that back. Inside a
 * SQL transaction it needs a second connection from the pool.
 */
public final class RedisTransactionRecovery {

	private static final int MOST_COMMANDS = 100;

	private final Supplier<Map<String, RedisTransactionManager>> managers;

	/**
	 * Creates the controls for some managers.
	 * @param managers gives them by name, and is asked at each call
	 */
	public RedisTransactionRecovery(Supplier<Map<String, RedisTransactionManager>> managers) {
		this.managers = managers;
	}

	/**
	 * Lists those that are still on their way, as a healthy one is for a moment. They
	 * need nothing but a Redis that takes writes.
	 * @return the oldest 500 of each decision table, and of each Cluster
	 */
	public List<PendingTransaction> undelivered() {
		return list(Decision.State.DECIDED);
	}

	/**
	 * Lists those that Redis could not apply. They wait for {@link #retry} or
	 * {@link #discard}.
	 * @return the oldest 500 of each decision table, and of each Cluster
	 */
	public List<PendingTransaction> parked() {
		return list(Decision.State.PARKED);
	}

	/**
	 * Applies a parked or undelivered transaction now, exactly once. Later transactions
	 * have not waited for a parked one, so it lands on top of their writes.
	 * @param id its id
	 * @return true if it is applied, or false if there is no such transaction
	 * @throws RedisHeuristicException if it is parked, still or anew
	 */
	public boolean retry(String id) {
		return recoveries().values().stream().anyMatch((recovery) -> recovery.retry(id));
	}

	/**
	 * Gives up, for good, the writes of a parked or undelivered transaction that are not
	 * applied yet. Its SQL rows stay.
	 * @param id its id
	 * @return false if there is no such transaction
	 */
	public boolean discard(String id) {
		return recoveries().values().stream().anyMatch((recovery) -> recovery.discard(id));
	}

	private List<PendingTransaction> list(Decision.State state) {
		List<PendingTransaction> found = new ArrayList<>();
		recoveries()
			.forEach((manager, recovery) -> recovery.list(state).forEach((each) -> found.add(describe(manager, each))));
		return found;
	}

	private Map<String, Recovery> recoveries() {
		Map<String, Recovery> recoveries = new LinkedHashMap<>();
		this.managers.get().forEach((name, manager) -> {
			ManagerRuntime runtime = RuntimeBackedManager.runtimeOf(manager);
			// It learns of its tables at its start, and would list nothing before.
			runtime.startIfNew();
			Recovery recovery = runtime.recovery();
			if (recovery != null) {
				recoveries.put(name, recovery);
			}
		});
		return recoveries;
	}

	private static PendingTransaction describe(String manager, Decision decision) {
		try {
			List<Write> writes = DecisionContent.read(decision.content(), CommandTable::writesOf).writes();
			return new PendingTransaction(decision.id(), manager, decision.created(), decision.reason(), writes.size(),
					writes.stream().limit(MOST_COMMANDS).map(RedisTransactionRecovery::describe).toList());
		}
		catch (IllegalArgumentException ex) {
			// One unreadable record must not hide the others.
			return new PendingTransaction(decision.id(), manager, decision.created(),
					"its record cannot be read: " + ex.getMessage(), 0, List.of());
		}
	}

	private static PendingTransaction.Write describe(Write write) {
		return new PendingTransaction.Write(write.command().name(),
				write.keys().stream().map(Bytes::toString).toList());
	}

}
