package io.github.redistx.internal.spring.sql;

/**
 * What must hold on every database. A class that inherits it registers a {@link Stage}.
 */
interface SqlSuite extends DrainCases, ScriptAndStreamCases, OptionalRedisCases, CommitCases, DeferredCases,
		OvertakingCases, OrderCases, LatestValueCases, SchemaCases, TableCases, TenantCases, UnchangedSqlCases,
		PropagationCases, CallbackCases, ChainCases, LostCommitCases, OutageCases, ParkingCases, SharingCases,
		CrashCases, ExecModeCases, AwkwardCases, LoadCases {

}
