using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Core.Planning;
using LshCluster.Node.Storage;

namespace LshCluster.Node.Catalog;

/// <summary>
/// Keeps a feature out of a cluster while a member would misread it. Each feature names the format version that brought
/// it. The data stays in the oldest version that holds it, so that older releases open it for as long as they can.
/// </summary>
internal sealed class FormatGate(Database database, IMembership membership)
{
    /// <summary>The version that a collection with these resolved settings needs.</summary>
    public static int FormatOf(CollectionSettings settings) =>
        Math.Max(
            settings.Keywords is not null ? 3
                : settings.Storage == StorageKind.Disk || settings.Punctuation == Punctuation.Drop ? 2
                : 1,
            Indexes.TypeOf(settings.Index.GetValueOrDefault()).FormatVersion
        );

    public bool Allows(int format) => membership.AllRead(format);

    /// <summary>For what is only sent to other nodes.</summary>
    /// <param name="feature">The subject of the refusal's sentence.</param>
    public void Require(string feature, int format)
    {
        if (!Allows(format))
        {
            throw new RefusalException(
                Refusal.Conflict,
                $"{feature} needs every node to read format version {format}, and one still runs an older release. "
                    + "Finish the upgrade, and send it again."
            );
        }
    }

    /// <summary>For what is stored. Afterwards a release that lacks the version refuses this database.</summary>
    public async Task RaiseAsync(string feature, int format, CancellationToken cancellation)
    {
        if (format == Database.FirstFormatVersion)
        {
            return;
        }

        Require(feature, format);
        try
        {
            await database.RaiseFormatAsync(format, cancellation);
        }
        catch (Exception failure) when (DatabaseFailure.IsOutage(failure))
        {
            throw DatabaseFailure.Explain(failure);
        }

        // An old node may have read the version just before it was raised.
        Require(feature, format);
    }
}
