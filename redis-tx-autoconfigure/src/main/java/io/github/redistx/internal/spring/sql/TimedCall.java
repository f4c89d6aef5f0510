package io.github.redistx.internal.spring.sql;

import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/**
 * Runs a rare call on a thread of its own, so that the caller can stop waiting for it.
 */
final class TimedCall {

	private TimedCall() {
	}

	static <T> Future<T> run(Callable<T> call) {
		FutureTask<T> task = new FutureTask<>(call);
		Thread thread = new Thread(task, "redis-tx-aside");
		thread.setDaemon(true);
		thread.start();
		return task;
	}

}
