package io.github.redistx.internal.transport;

import org.springframework.data.redis.RedisConnectionFailureException;

/** Redis did not answer. */
public final class NoAnswerException extends RedisConnectionFailureException {

	private static final long serialVersionUID = 1L;

	private final boolean mayHaveRun;

	public NoAnswerException(String message, boolean mayHaveRun, Throwable cause) {
		super(message, cause);
		this.mayHaveRun = mayHaveRun;
	}

	/** Whether anything was sent, which may have run or may still run. */
	public boolean mayHaveRun() {
		return this.mayHaveRun;
	}

}
