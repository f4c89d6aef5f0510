package io.github.redistx.internal.spring.sql;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;

import javax.sql.DataSource;

import org.springframework.jdbc.datasource.DelegatingDataSource;

/**
 * A data source that reports what passes through it, and lets a test step in. An event is
 * the text of a statement that is prepared, or one of the constants.
 */
final class Tap extends DelegatingDataSource {

	static final String BEFORE_COMMIT = "before commit";

	static final String AFTER_COMMIT = "after commit";

	static final String AFTER_CLOSE = "after close";

	static final String STRAY_ROLLBACK = "rollback in auto-commit mode";

	static final String DECIDING = "insert into redis_tx_decision";

	private final List<Listener> listeners = new CopyOnWriteArrayList<>();

	void reset(DataSource target) {
		this.listeners.clear();
		setTargetDataSource(target);
	}

	void listen(Listener listener) {
		this.listeners.add(listener);
	}

	/** Runs a step when the calling thread next causes an event that starts so. */
	void once(String start, Step step) {
		AtomicReference<Thread> thread = new AtomicReference<>(Thread.currentThread());
		listen((event) -> {
			if (event.startsWith(start) && thread.compareAndSet(Thread.currentThread(), null)) {
				step.run();
			}
		});
	}

	void failOnce(String start, String sqlState) {
		once(start, () -> {
			throw new SQLException("The test has failed this call", sqlState);
		});
	}

	/** The calling thread's events from now on. */
	List<String> events() {
		List<String> events = new ArrayList<>();
		Thread thread = Thread.currentThread();
		listen((event) -> {
			if (thread.equals(Thread.currentThread())) {
				events.add(event);
			}
		});
		return events;
	}

	@Override
	public Connection getConnection() throws SQLException {
		Connection real = super.getConnection();
		return (Connection) Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] { Connection.class },
				(proxy, method, args) -> switch (method.getName()) {
					case "equals" -> proxy == args[0];
					case "prepareStatement" -> pass(real, method, args, (String) args[0], null);
					case "commit" -> pass(real, method, args, BEFORE_COMMIT, AFTER_COMMIT);
					case "rollback" -> pass(real, method, args, real.getAutoCommit() ? STRAY_ROLLBACK : null, null);
					case "close" -> pass(real, method, args, null, AFTER_CLOSE);
					default -> pass(real, method, args, null, null);
				});
	}

	private Object pass(Connection real, Method method, Object[] args, String before, String after) throws Throwable {
		report(before);
		try {
			Object result = method.invoke(real, args);
			report(after);
			return result;
		}
		catch (InvocationTargetException ex) {
			throw ex.getCause();
		}
	}

	private void report(String event) throws SQLException {
		if (event != null) {
			for (Listener listener : this.listeners) {
				listener.on(event);
			}
		}
	}

	interface Listener {

		void on(String event) throws SQLException;

	}

	interface Step {

		void run() throws SQLException;

	}

}
