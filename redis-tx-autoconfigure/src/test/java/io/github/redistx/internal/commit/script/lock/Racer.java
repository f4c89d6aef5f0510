package io.github.redistx.internal.commit.script.lock;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;

import io.github.redistx.TestApplication;
import io.github.redistx.testing.Polling;

import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionSynchronizationManager;

import static org.assertj.core.api.Assertions.assertThat;

/** An open transaction on a thread of its own, which a test moves on step by step. */
final class Racer implements AutoCloseable {

	private static final Duration PATIENCE = Duration.ofSeconds(60);

	private final TestApplication app;

	private final ExecutorService executor = Executors.newSingleThreadExecutor();

	private final Thread thread;

	private final TransactionStatus status;

	Racer(TestApplication app, TransactionDefinition definition) {
		this.app = app;
		this.thread = get((redis) -> Thread.currentThread());
		this.status = get((redis) -> app.manager.getTransaction(definition));
	}

	static void until(Callable<Boolean> reached) {
		Polling.patiently().pollInterval(Duration.ofMillis(2)).until(reached);
	}

	/** Gives a step's result, or throws what it threw. */
	static <T> T outcome(Future<T> step) {
		try {
			return step.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
		}
		catch (ExecutionException ex) {
			throw (ex.getCause() instanceof RuntimeException cause) ? cause : new IllegalStateException(ex);
		}
		catch (InterruptedException | TimeoutException ex) {
			throw new IllegalStateException(ex);
		}
	}

	<T> Future<T> start(Function<StringRedisTemplate, T> step) {
		return this.executor.submit(() -> step.apply(this.app.redis));
	}

	<T> T get(Function<StringRedisTemplate, T> step) {
		return outcome(start(step));
	}

	void run(Consumer<StringRedisTemplate> step) {
		get(returningTrue(step));
	}

	void lock(String... keys) {
		get(locking(keys));
	}

	Future<Boolean> startLock(String... keys) {
		return start(locking(keys));
	}

	/** Starts a step, and returns once it waits for a lock. */
	<T> Future<T> blockedIn(Function<StringRedisTemplate, T> step) {
		return asleepIn(LockWait.class.getName(), step);
	}

	Future<Boolean> blockedInLock(String... keys) {
		return blockedIn(locking(keys));
	}

	Future<Boolean> blockedInCommit() {
		return blockedIn(committing());
	}

	/** Starts a blocking pop, and returns once it has found nothing. */
	<T> Future<T> waitingIn(Function<StringRedisTemplate, T> step) {
		return asleepIn("io.github.redistx.internal.workspace.", step);
	}

	/** Starts a step, and returns once it waits for a reply. */
	<T> Future<T> askingIn(Function<StringRedisTemplate, T> step) {
		Future<T> future = start(step);
		until(() -> isIn("io.github.redistx.internal.transport.Pipeline", "await"));
		return future;
	}

	boolean isBlocked() {
		return isIn(LockWait.class.getName(), "sleep");
	}

	private <T> Future<T> asleepIn(String classPrefix, Function<StringRedisTemplate, T> step) {
		Future<T> future = start(step);
		until(() -> future.isDone() || isIn(classPrefix, "sleep"));
		if (future.isDone()) {
			throw new AssertionError("The step did not wait, and gave " + outcome(future));
		}
		return future;
	}

	private boolean isIn(String classPrefix, String method) {
		List<StackTraceElement> stack = List.of(this.thread.getStackTrace());
		return stack.stream().anyMatch((frame) -> frame.getClassName().startsWith(classPrefix))
				&& stack.stream().anyMatch((frame) -> frame.getMethodName().equals(method));
	}

	void interrupt() {
		this.thread.interrupt();
	}

	void commit() {
		get(committing());
	}

	/** Commits once the steps before it are done. */
	Future<Boolean> startCommit() {
		return start(committing());
	}

	void rollBack() {
		run((redis) -> this.app.manager.rollback(this.status));
	}

	private Function<StringRedisTemplate, Boolean> locking(String... keys) {
		return returningTrue((redis) -> this.app.transactions.lock(keys));
	}

	private Function<StringRedisTemplate, Boolean> committing() {
		return returningTrue((redis) -> this.app.manager.commit(this.status));
	}

	private static Function<StringRedisTemplate, Boolean> returningTrue(Consumer<StringRedisTemplate> step) {
		return (redis) -> {
			step.accept(redis);
			return true;
		};
	}

	/** Rolls back if the transaction is still open. */
	@Override
	public void close() {
		interrupt();
		boolean unbound = get((redis) -> {
			Thread.interrupted();
			if (!this.status.isCompleted()) {
				this.app.manager.rollback(this.status);
			}
			return TransactionSynchronizationManager.getResourceMap().isEmpty();
		});
		this.executor.shutdown();
		assertThat(unbound).as("nothing stays bound to the thread").isTrue();
	}

}
