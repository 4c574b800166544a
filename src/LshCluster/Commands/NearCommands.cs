using System.CommandLine;
using LshCluster.Client;
using LshCluster.Commands.Flags;
using LshCluster.Commands.Querying;
using LshCluster.Core;

namespace LshCluster.Commands;

/// <summary><c>lsh near</c> and <c>lsh nearest</c>: the queries with a proof.</summary>
internal static class NearCommands
{
    public static Command Near() =>
        Create(
            "near",
            "Find a point within c·r of each query that has one within r, with a proved chance.",
            "lsh near --from points.csv --radius 0.5 --approx 2 --vector 1,2,3",
            settings =>
                settings.Radius is null
                    ? throw RefusalException.BadInput(
                        "near needs --radius: the distance r within which a point must not be missed. "
                            + "Without one, use 'lsh nearest'."
                    )
                    : settings,
            client => client.NearAsync
        );

    public static Command Nearest() =>
        Create(
            "nearest",
            "Find a point at most (1 + ε)·c times as far as the nearest, with a proved chance.",
            "lsh nearest --from points.csv --failure-rate 0.01 --vector 1,2,3",
            settings => settings with { Epsilon = settings.Epsilon ?? 1 },
            client => client.NearestAsync
        );

    private static Command Create(
        string name,
        string purpose,
        string example,
        Func<CollectionSettings, CollectionSettings> forFile,
        Func<ILshClient, Func<string, Query, CancellationToken, Task<SearchResult>>> route
    ) =>
        Root.Command(
            name,
            purpose,
            example,
            [.. QuerySource.Flags, .. QueriedCollection.Symbols, .. SettingsFlags.All],
            async (call, cancellation) =>
            {
                QuerySource.EnsureOne(call);
                await using var queried = await QueriedCollection.OpenAsync(
                    call,
                    SettingsFlags.Read(call),
                    forFile,
                    cancellation
                );
                using var queries = await QuerySource.OpenAsync(call, queried, cancellation);
                await queried.LoadAsync(cancellation);
                var hits = new HitPrinter(call, queried);
                await hits.PrintAsync(
                    queries,
                    QueryPipeline.EachAsync(
                        queries.All,
                        query => route(queried.Client)(queried.Name, query, cancellation),
                        cancellation,
                        hits.Include
                    )
                );
            }
        );
}
