using System.Collections;

namespace LshCluster.Node.Querying;

/// <summary>The items of a list from <paramref name="first"/> on, each converted whenever it is read.</summary>
internal sealed class ConvertedList<TFrom, TTo>(IReadOnlyList<TFrom> source, Func<TFrom, TTo> convert, int first)
    : IReadOnlyList<TTo>
{
    public int Count => Math.Max(0, source.Count - first);

    public TTo this[int index] => convert(source[first + index]);

    public TTo[] ToArray()
    {
        var all = new TTo[Count];
        for (int i = 0; i < all.Length; i++)
        {
            all[i] = this[i];
        }

        return all;
    }

    public IEnumerator<TTo> GetEnumerator()
    {
        for (int i = 0; i < Count; i++)
        {
            yield return this[i];
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
