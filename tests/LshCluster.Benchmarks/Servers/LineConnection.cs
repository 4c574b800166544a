using System.Net;
using System.Net.Sockets;
using System.Text;

namespace LshCluster.Benchmarks.Servers;

/// <summary>
/// A connection to a port on loopback, for protocols of lines and counted bytes, as HTTP and Redis's are. The client
/// shares the cores with the server, so two servers are compared fairly only through one that does equally little.
/// </summary>
internal sealed class LineConnection : IDisposable
{
    private readonly Socket socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly byte[] buffer = new byte[64 << 10];
    private int start;
    private int end;

    public LineConnection(int port)
    {
        socket.NoDelay = true;
        socket.Connect(IPAddress.Loopback, port);
    }

    public async ValueTask SendAsync(ReadOnlyMemory<byte> request)
    {
        while (!request.IsEmpty)
        {
            request = request[await socket.SendAsync(request)..];
        }
    }

    /// <summary>Without its CRLF.</summary>
    public async ValueTask<string> ReadLineAsync()
    {
        int length;
        while ((length = buffer.AsSpan(start..end).IndexOf("\r\n"u8)) < 0)
        {
            await ReceiveAsync();
        }

        string line = Encoding.UTF8.GetString(buffer, start, length);
        start += length + 2;
        return line;
    }

    /// <summary>The bytes hold until the next call.</summary>
    public async ValueTask<ReadOnlyMemory<byte>> ReadAsync(int count)
    {
        while (end - start < count)
        {
            await ReceiveAsync();
        }

        start += count;
        return buffer.AsMemory(start - count, count);
    }

    public void Dispose() => socket.Dispose();

    private async ValueTask ReceiveAsync()
    {
        buffer.AsSpan(start..end).CopyTo(buffer);
        (start, end) = (0, end - start);
        int received = await socket.ReceiveAsync(buffer.AsMemory(end));
        end += received > 0 ? received : throw new IOException("The answer was cut off, or is too long.");
    }
}
