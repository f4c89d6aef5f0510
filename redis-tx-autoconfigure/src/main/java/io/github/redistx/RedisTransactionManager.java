package io.github.redistx;

import java.time.Clock;

import io.github.redistx.internal.commit.Timing;
import io.github.redistx.internal.spring.ManagerRuntime;
import io.github.redistx.internal.spring.RedisTransaction;
import io.github.redistx.internal.spring.RuntimeBackedManager;
import io.github.redistx.internal.spring.TransactionHandle;
import io.github.redistx.internal.spring.TransactionOptions;
import io.github.redistx.internal.spring.sql.SqlJoins;
import io.github.redistx.internal.spring.sql.TableCreation;
import io.github.redistx.internal.spring.sql.TenantList;
import io.github.redistx.internal.workspace.WorkspaceRules;
import org.jspecify.annotations.Nullable;

import org.springframework.beans.factory.DisposableBean;
import org.springframework.context.EnvironmentAware;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.Environment;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.ResourceTransactionManager;

/**
 * A {@link PlatformTransactionManager} for one Redis connection factory. Every template
 * on that factory joins the transaction. Commands give their usual replies, nobody else
 * sees the writes before the commit, and they happen all or not at all.
 * <p>
 * A commit that does not return normally throws one of these:
 * <ul>
 * <li>a {@link ConcurrencyFailureException}: nothing is written, and a retry is
 * worthwhile
 * <li>an {@link UnexpectedRollbackException}: nothing is written, because a command
 * failed
 * <li>a {@link HeuristicCompletionException}: the outcome is partial or unknown
 * </ul>
 * All propagations are supported, {@code NESTED} by savepoints. Outside an application
 * context, call {@link #destroy()} when the manager is no longer needed.
 *
 * @see RedisTransactions
 */
@SuppressWarnings("serial")
public class RedisTransactionManager extends RuntimeBackedManager
		implements ResourceTransactionManager, SmartLifecycle, EnvironmentAware, DisposableBean {

	/**
	 * Creates a manager with the default settings. Inside a
	 * {@code ChainedTransactionManager} bean, Spring Boot gives it {@code redis.tx.*}.
	 * @param connectionFactory a factory of Lettuce, Jedis or Redisson
	 */
	public RedisTransactionManager(RedisConnectionFactory connectionFactory) {
		this(connectionFactory, new RedisTransactionSettings(), false);
	}

	/**
	 * Creates a manager. It connects to Redis when it is first needed.
	 * @param connectionFactory a factory of Lettuce, Jedis or Redisson
	 * @param settings the settings
	 */
	public RedisTransactionManager(RedisConnectionFactory connectionFactory, RedisTransactionSettings settings) {
		this(connectionFactory, settings, true);
	}

	private RedisTransactionManager(RedisConnectionFactory connectionFactory, RedisTransactionSettings settings,
			boolean chosen) {
		super(assemble(connectionFactory, settings), chosen ? settings : null);
		setNestedTransactionAllowed(true);
		// Without it, callbacks would hear "unknown" of a commit that has timed out.
		setRollbackOnCommitFailure(true);
	}

	/**
	 * Makes a JPA or JDBC manager's transactions cover Redis too, so that both stores
	 * commit or neither. Spring Boot does this for the application's manager. If
	 * {@code jdbc.enabled} is off, Redis joins only where a
	 * {@code ChainedTransactionManager} names this manager after that one.
	 * @param sqlManager the manager, which must not be in use yet
	 */
	public void joinTransactionsOf(AbstractPlatformTransactionManager sqlManager) {
		sqlJoins().join(sqlManager);
	}

	/**
	 * Tells recovery of databases or schemas that it cannot find by itself. Spring Boot
	 * does this with a bean of that type.
	 * @param tenants the application's list of them
	 */
	public void setTenants(Tenants tenants) {
		sqlJoins().setTenants(new TenantList(tenants::dataSources, tenants::schemas));
	}

	/**
	 * Gives an internal object of this manager.
	 * @param <T> the type
	 * @param type an internal type
	 * @return this manager's object of that type
	 * @deprecated it gives nothing but internal types, which may change in any release
	 */
	@Deprecated
	@SuppressWarnings("InlineMeSuggester")
	public <T> T unwrap(Class<T> type) {
		return type.cast(managerRuntime());
	}

	@Override
	public RedisConnectionFactory getResourceFactory() {
		return managerRuntime().factories().given();
	}

	@Override
	protected Object doGetTransaction() {
		return new TransactionHandle(managerRuntime());
	}

	@Override
	protected boolean isExistingTransaction(Object transaction) {
		return ((TransactionHandle) transaction).exists();
	}

	@Override
	protected void doBegin(Object transaction, TransactionDefinition definition) {
		((TransactionHandle) transaction).begin(TransactionOptions.of(definition, determineTimeout(definition)));
	}

	@Override
	protected void prepareSynchronization(DefaultTransactionStatus status, TransactionDefinition definition) {
		super.prepareSynchronization(status, definition);
		if (status.isNewSynchronization() && status.hasTransaction()) {
			handle(status).synchronizationBegan(status.isNewTransaction());
		}
	}

	@Override
	protected Object doSuspend(Object transaction) {
		return ((TransactionHandle) transaction).suspend();
	}

	@Override
	protected void doResume(@Nullable Object transaction, Object suspendedResources) {
		((RedisTransaction) suspendedResources).resume();
	}

	@Override
	protected void doCommit(DefaultTransactionStatus status) {
		handle(status).commit();
	}

	@Override
	protected void doRollback(DefaultTransactionStatus status) {
		handle(status).rollBack();
	}

	@Override
	protected void doSetRollbackOnly(DefaultTransactionStatus status) {
		handle(status).setRollbackOnly();
	}

	@Override
	protected void doCleanupAfterCompletion(Object transaction) {
		((TransactionHandle) transaction).cleanUp();
	}

	private static SqlJoins assemble(RedisConnectionFactory connectionFactory, RedisTransactionSettings settings) {
		RedisTransactionSettings.Jdbc jdbc = settings.getJdbc();
		return new SqlJoins(new ManagerRuntime(connectionFactory, setupOf(settings)), jdbc.isEnabled(), jdbc.getTable(),
				switch (jdbc.getInitializeSchema()) {
					case EMBEDDED -> TableCreation.IF_EMBEDDED;
					case ALWAYS -> TableCreation.ALWAYS;
					case NEVER -> TableCreation.NEVER;
				});
	}

	private static ManagerRuntime.Setup setupOf(RedisTransactionSettings settings) {
		WorkspaceRules rules = new WorkspaceRules(false, false, settings.getReplies() == Replies.DEFERRED,
				settings.getUnsupportedCommands() == RedisTransactionSettings.UnsupportedCommands.RUN,
				settings.getStreamIds() == StreamIds.RESERVED, settings.getMaxCommands(),
				settings.getMaxBytes().toBytes());
		Timing timing = new Timing(settings.getLockTimeout(), settings.getLease(), settings.getResolveTimeout());
		return new ManagerRuntime.Setup(settings.getCommitMode() == CommitMode.SCRIPT, rules,
				settings.getKeys().toPolicies(), timing, settings.isResolveTimeoutChosen(), settings.getKeyPrefix(),
				settings.getReplicas(), Clock.systemUTC());
	}

	private static TransactionHandle handle(DefaultTransactionStatus status) {
		return (TransactionHandle) status.getTransaction();
	}

	@Override
	public void setEnvironment(Environment environment) {
		sqlJoins().setApplication(environment.getProperty("spring.application.name", ""));
	}

	/** Checks the decision table and starts recovery. It does not wait for Redis. */
	@Override
	public void start() {
		managerRuntime().start();
	}

	/** Lets the commits in flight finish, and stops the threads. */
	@Override
	public void stop() {
		managerRuntime().stop();
	}

	@Override
	public boolean isRunning() {
		return managerRuntime().isRunning();
	}

	/** Just inside the connection factory's phase. */
	@Override
	public int getPhase() {
		return managerRuntime().factories().phase() + 1;
	}

	@Override
	public void destroy() {
		managerRuntime().close();
	}

}
