package io.github.redistx.autoconfigure;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import org.slf4j.LoggerFactory;

/** Collects what the library logs, from any thread, in place of printing it. */
public final class CapturedLog extends AppenderBase<ILoggingEvent> implements AutoCloseable {

	private final Logger logger = (Logger) LoggerFactory.getLogger("io.github.redistx");

	private final List<String> lines = new CopyOnWriteArrayList<>();

	private final Level usualLevel = this.logger.getLevel();

	private final Set<Thread> ignored;

	private CapturedLog(Level level, Set<Thread> ignored) {
		this.ignored = ignored;
		start();
		this.logger.setLevel(level);
		this.logger.setAdditive(false);
		this.logger.addAppender(this);
	}

	/** Leaves out the other threads that run already, which belong to earlier tests. */
	public static CapturedLog warnings() {
		Set<Thread> earlier = new HashSet<>(Thread.getAllStackTraces().keySet());
		earlier.remove(Thread.currentThread());
		return new CapturedLog(Level.WARN, earlier);
	}

	public static CapturedLog everything() {
		return new CapturedLog(Level.DEBUG, Set.of());
	}

	public List<String> lines() {
		return this.lines;
	}

	@Override
	protected void append(ILoggingEvent event) {
		if (!this.ignored.contains(Thread.currentThread())) {
			this.lines.add(event.getFormattedMessage());
		}
	}

	@Override
	public void close() {
		this.logger.detachAppender(this);
		this.logger.setAdditive(true);
		this.logger.setLevel(this.usualLevel);
	}

}
