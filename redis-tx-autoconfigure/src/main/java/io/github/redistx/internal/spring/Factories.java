package io.github.redistx.internal.spring;

import java.util.Set;

import io.github.redistx.internal.compat.Mocks;
import io.github.redistx.internal.compat.Overrides;
import io.github.redistx.internal.compat.PrivateFactory;
import io.github.redistx.internal.model.SetupFailure;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;

import org.springframework.context.Phased;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * The application's connection factory, and the Lettuce factory over which a manager's
 * transactions reach Redis. That is the same one, or a private one with its settings.
 */
public final class Factories {

	private static final Log logger = LogFactory.getLog(Factories.class);

	private final RedisConnectionFactory given;

	/** One that is never started stands in where there is nothing to connect to. */
	private final LettuceConnectionFactory engine;

	private final boolean mocked;

	/** Why a factory that need not be served cannot be. */
	private final @Nullable RuntimeException refusal;

	private Factories(RedisConnectionFactory given, LettuceConnectionFactory engine, boolean mocked,
			@Nullable RuntimeException refusal) {
		this.given = given;
		this.engine = engine;
		this.mocked = mocked;
		this.refusal = refusal;
	}

	/**
	 * Chooses the engine, without connecting.
	 * @param allOutside whether no template joins, so that any factory will do
	 */
	static Factories of(RedisConnectionFactory given, boolean allOutside) {
		if (Mocks.isMock(given)) {
			logger.info("The Redis connection factory is a mock, so Redis joins no transaction");
			return new Factories(given, new LettuceConnectionFactory(), true, null);
		}
		try {
			return new Factories(given, engineFor(given), false, null);
		}
		catch (RuntimeException ex) {
			if (!allOutside) {
				throw ex;
			}
			return new Factories(given, new LettuceConnectionFactory(), false, ex);
		}
	}

	private static LettuceConnectionFactory engineFor(RedisConnectionFactory given) {
		if (given instanceof LettuceConnectionFactory lettuce) {
			Overrides.refuse(lettuce, LettuceConnectionFactory.class.getName(), Set.of("getConnection"));
			return lettuce;
		}
		PrivateFactory own = PrivateFactory.like(given);
		if (own == null) {
			throw SetupFailure.ofArgument(
					"redis-tx needs a LettuceConnectionFactory, a JedisConnectionFactory"
							+ " or a RedissonConnectionFactory, but got a " + given.getClass().getName() + ".",
					"Define such a bean in its place, or set redis.tx.enabled=false.");
		}
		return own;
	}

	public RedisConnectionFactory given() {
		return this.given;
	}

	public LettuceConnectionFactory engine() {
		return this.engine;
	}

	/** What a transaction is bound to its thread under. */
	RedisConnectionFactory bound() {
		return reachRedis() ? this.given : this.engine;
	}

	public int phase() {
		return (bound() instanceof Phased phased) ? phased.getPhase() : 0;
	}

	boolean areMocked() {
		return this.mocked;
	}

	/** False for a mock, and for a factory that cannot be served but need not be. */
	boolean reachRedis() {
		return !this.mocked && this.refusal == null;
	}

	/**
	 * Whether explicit locks and conditions apply. A mock has nothing for them to
	 * protect.
	 * @throws InvalidDataAccessApiUsageException if there is a Redis that they cannot
	 * reach
	 */
	boolean takeLocksAndConditions() {
		if (this.refusal != null) {
			throw new InvalidDataAccessApiUsageException(
					"RedisTransactions' locks and conditions need a plain LettuceConnectionFactory, or one of Jedis or Redisson,"
							+ " but the manager has a " + this.given.getClass().getName()
							+ ". Give it such a factory, or remove the call.",
					this.refusal);
		}
		return !this.mocked;
	}

	/** Ends the threads of a private engine. Its next use starts new ones. */
	void stop() {
		if (this.engine instanceof PrivateFactory own) {
			own.stop();
		}
	}

	void close() {
		if (this.engine instanceof PrivateFactory own) {
			own.destroy();
		}
	}

}
