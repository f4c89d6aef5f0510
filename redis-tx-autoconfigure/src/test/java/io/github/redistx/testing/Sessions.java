package io.github.redistx.testing;

import java.util.function.Supplier;

import org.springframework.data.redis.core.RedisOperations;
import org.springframework.data.redis.core.SessionCallback;

/**
 * Session callbacks as lambdas, which their generic method rules out.
 */
public final class Sessions {

	private Sessions() {
	}

	public static <T> SessionCallback<T> of(Supplier<T> work) {
		return new SessionCallback<>() {
			@Override
			public <K, V> T execute(RedisOperations<K, V> operations) {
				return work.get();
			}
		};
	}

}
