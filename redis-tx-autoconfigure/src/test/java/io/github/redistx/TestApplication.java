package io.github.redistx;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.data.redis.core.StringRedisTemplate;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

import static org.assertj.core.api.Assertions.assertThat;

/** What an application has: a manager, and templates on its connection factory. */
public final class TestApplication implements AutoCloseable {

	public final LettuceConnectionFactory factory;

	public final RedisTransactionManager manager;

	public final RedisTransactions transactions;

	public final StringRedisTemplate redis;

	public TestApplication(LettuceConnectionFactory factory) {
		this(factory, CommitMode.SCRIPT);
	}

	public TestApplication(LettuceConnectionFactory factory, CommitMode mode) {
		this(factory, (settings) -> settings.setCommitMode(mode));
	}

	public TestApplication(LettuceConnectionFactory factory, Consumer<RedisTransactionSettings> customizer) {
		RedisTransactionSettings settings = new RedisTransactionSettings();
		customizer.accept(settings);
		this.factory = factory;
		this.manager = new RedisTransactionManager(factory, settings);
		this.transactions = new RedisTransactions(this.manager);
		this.redis = new StringRedisTemplate(factory);
	}

	public TransactionTemplate template(Consumer<TransactionTemplate> customizer) {
		TransactionTemplate template = new TransactionTemplate(this.manager);
		customizer.accept(template);
		return template;
	}

	public void commit(Runnable work) {
		new TransactionTemplate(this.manager).executeWithoutResult((status) -> work.run());
	}

	public <T> T commitAndGet(Supplier<T> work) {
		return new TransactionTemplate(this.manager).execute((status) -> work.get());
	}

	public void rollBack(Runnable work) {
		new TransactionTemplate(this.manager).executeWithoutResult((status) -> {
			work.run();
			status.setRollbackOnly();
		});
	}

	/** Also checks that nothing stays bound to the calling thread. */
	@Override
	public void close() {
		this.manager.destroy();
		assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
		assertThat(TransactionSynchronizationManager.isSynchronizationActive()).isFalse();
	}

	/** Runs a command in the current transaction, and gives its plain values as text. */
	public List<String> call(String line) {
		return RawCommands.call(this.manager, line);
	}

}
