using Akka.Actor;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Indexing;
using LshCluster.Core.Partitions;
using LshCluster.Core.Planning;
using LshCluster.Core.Points;
using LshCluster.Core.Tables;
using LshCluster.Node.Runtime;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Replicas;

/// <summary>Builds a field's exact index, and keeps it in step with the points in the background. For the store's own thread.</summary>
/// <param name="changed">Called when the index that serves has changed.</param>
internal sealed class ExactIndexUpkeep(PointTable points, Field value, IActorRef store, Action changed)
{
    // The index that takes the changes, which is the one that serves unless it is still being built.
    private IFieldIndex newest = ScanIndex.Instance;
    private IndexKind? keptFor;
    private bool isAdding;
    private bool isAddDue;

    /// <summary>Ends when it has done all that was asked so far.</summary>
    public Task Settled { get; private set; } = Task.CompletedTask;

    /// <summary>Whether the index that the settings ask for serves.</summary>
    public bool IsBuilt => value.Exact == newest;

    /// <summary>Whether searches would compare many points one by one.</summary>
    public bool IsBehind => !IsBuilt || newest.IsBehind;

    public void KeepFor(IndexSettings settings)
    {
        if (keptFor == settings.Index)
        {
            return;
        }

        keptFor = settings.Index;
        var started = newest = Indexes.TypeOf(settings).CreateExact(settings, points);
        Change((index, view) => index.Add(view), () => value.Exact = newest == started ? started : value.Exact);
    }

    /// <summary>Writes that come meanwhile are taken in together afterwards.</summary>
    public void Add()
    {
        isAddDue = isAdding;
        if (!isAdding)
        {
            isAdding = true;
            Change(
                (index, view) => index.Add(view),
                () =>
                {
                    isAdding = false;
                    if (isAddDue)
                    {
                        Add();
                    }
                }
            );
        }
    }

    public void Sweep() => Change((index, view) => index.Sweep(view), () => { });

    // An index that still serves in place of the newest must forget dead slots too, as they will be reused.
    private void Change(Action<IFieldIndex, PointView> change, Action then)
    {
        IFieldIndex[] indexes =
        [
            .. new[] { newest, value.Exact }.Distinct().Where(index => index != ScanIndex.Instance),
        ];
        if (indexes.Length == 0)
        {
            then();
            return;
        }

        var before = Settled;
        var view = points.OpenView(keepsMetadata: false);
        Settled = Task.Run(async () =>
        {
            using (view)
            {
                await before;
                Array.ForEach(indexes, index => change(index, view));
            }
        });
        ActorCallback.OnSuccess(Settled, store, () =>
        {
            then();
            changed();
        });
    }
}
